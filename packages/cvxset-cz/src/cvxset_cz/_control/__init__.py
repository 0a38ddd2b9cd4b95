"""What the control tools do for constrained zonotopes. The core finds it through entry points, on first use."""
