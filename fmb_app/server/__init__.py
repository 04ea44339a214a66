"""What all visitors share: the worker pool, jobs, the cache, and estimates of cost."""
