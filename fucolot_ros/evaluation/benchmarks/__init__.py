"""What `fucolot bench` measures: speed by stage and by size, memory, and the cost of several targets."""
