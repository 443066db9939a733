"""The build engine: plans steps, finds the stale ones, and runs them in the maintained order."""
