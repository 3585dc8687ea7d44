"""Files in and out: images, frames and tables."""
