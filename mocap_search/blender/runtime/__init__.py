"""The machinery under the interface: the child process, jobs, timers and session state."""
