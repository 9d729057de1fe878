"""What a channel is: its parameters, its second-order statistics and its file."""
