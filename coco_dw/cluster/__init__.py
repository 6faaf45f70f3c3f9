"""Master and workers over ZeroMQ: messages, keys, the pool and its launchers."""
