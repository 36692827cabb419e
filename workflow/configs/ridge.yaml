# Is TSVD-Â a straw man? Experiment 3 again, with a ridge for it and for ORIM₂ (docs/paper.md).
name: ridge
experiments: [ridge]
