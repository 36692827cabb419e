"""Run the script that the rule names in `params.code`.

Snakemake reruns a job whose `script:` is newer than its output. A path in the cache holds a digest
of the code, so there a date says nothing, and a `git checkout` there and back would retrain every
model. The rules that fill the cache therefore name this file, which has no reason to change.
"""

import runpy
import sys

if __name__ == "__main__":
    snakemake = sys.modules[__name__].snakemake
    script = snakemake.params.code.script
    sys.path.append(str(script.parent))  # as Snakemake does
    runpy.run_path(str(script), {"snakemake": snakemake}, "__main__")
