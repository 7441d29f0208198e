"""What requests share: the cache, the queue, and the runners."""
