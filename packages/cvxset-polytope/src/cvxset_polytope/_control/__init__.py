"""What the control tools do for polytopes. The core finds it through entry points, when a tool is first used."""
