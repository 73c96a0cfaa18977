"""How a problem is solved: the Solver contract, the Result and the back ends."""
