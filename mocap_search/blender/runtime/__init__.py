"""How work runs: the child process, jobs, the timers and the state of the session."""
