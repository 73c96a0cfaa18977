"""What is optimised: the Problem contract, the problem families and the reliability mathematics."""
