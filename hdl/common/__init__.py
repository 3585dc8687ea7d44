"""What every block shares: pipeline registers, line memory, the video stream and errors."""
