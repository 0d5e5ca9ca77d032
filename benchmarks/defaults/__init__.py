"""What each solver costs and says at its default options, when it is run until it returns."""
