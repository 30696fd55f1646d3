"""The parts of ``auto`` for an x with blocks or bounds. They work on the real form of the problem."""
