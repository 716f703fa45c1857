"""What can be proved of a generator without sampling it, in bounded time."""
