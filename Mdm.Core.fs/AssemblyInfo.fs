namespace Mdm

open System.Runtime.CompilerServices

[<assembly: InternalsVisibleTo "Mdm.Properties">]
do ()
