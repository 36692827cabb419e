"""The paper, a file for each result. This is the code that `fit` and both TSVDs run.

    closed_form.py   section 3.1   ORIM₂, the optimum in the 2-norm
    rank_update.py   section 3.2   Algorithm 1, for any error measure ρ; options.py has its settings
    alternation.py   section 3.2   Algorithm 2, which solves each of its updates
    tsvd.py          section 4     TSVD-A and TSVD-Â, the rivals
    bayes.py         section 2     the optimum when the distributions are known

The symbols are the paper's: K pairs of an observation b (m values) and a solution ξ (n values),
and an inverse Z = X Yᵀ of rank r. Samples are stored as rows, where the paper has columns. For
complex data a transpose is conjugate. Weights on the samples, a ridge (ridge/2)‖Z‖²_F and an
intercept are ours; `orim.numerics` absorbs them, along with all care for speed and rounding.
"""
