"""Every learned filter: the baselines of `fit`, and the convolutions of `fit_filter`."""
