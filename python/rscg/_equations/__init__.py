"""Systems of equations: `root`, and what it shares with sweeps."""
