"""What is known about the nodes, and how it becomes links between those that are alike."""
