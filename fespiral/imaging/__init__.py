"""Reading a microscope image, and measuring its hillock."""
