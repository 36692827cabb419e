"""All the care for speed and rounding: decompositions, optimisers and passes over the data."""
