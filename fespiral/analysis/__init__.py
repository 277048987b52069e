"""What a solution means: steps, heights, surfaces, errors and growth rates."""
