// The mean solution of -(a u')' = 1 on (0, 1), with u(0) = 0 and u'(1) = 0, by linear finite elements.
// The coefficient is lognormal: a(t) = exp(sum_j x_j sin(j pi t) / j^2), with standard normal x_j.
using Mdm;

const int Elements = 16;
const double Width = 1.0 / Elements;

var options = new IntegrationOptions { Measure = Measure.Normal(), Tolerance = 1e-6 };
var result = Integrator.Integrate(Model.FromFunction(Elements, Solve), options);

Console.WriteLine($"{result.Status} after {result.Evaluations} evaluations");
for (var node = 1; node <= Elements; node++)
{
    Console.WriteLine($"E[u({node * Width})] = {result.Outputs[node - 1]}");
}

// It keeps no state, so it is safe on several threads at once. In one dimension the flux through each
// element is the load to its right, which solves the finite element equations without a matrix.
static void Solve(Point x, double[] u)
{
    for (var k = 0; k < Elements; k++)
    {
        var middle = (k + 0.5) * Width;
        var coefficient = Math.Exp(x.Sum((j, xj) => xj * Math.Sin(j * Math.PI * middle) / j / j));
        u[k] = (k == 0 ? 0 : u[k - 1]) + (Width * (1 - middle) / coefficient);
    }
}
