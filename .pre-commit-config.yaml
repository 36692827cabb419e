# The hooks run the tools in .venv, whose versions constraints.txt pins, so they agree with CI and
# download nothing. Install them with `.venv/bin/pre-commit install`, after `make quick`.
repos:
  - repo: local
    hooks:
      - id: ruff-check
        name: ruff check
        entry: .venv/bin/ruff check --fix --force-exclude
        language: system
        types: [python]
      - id: ruff-format
        name: ruff format
        entry: .venv/bin/ruff format --force-exclude
        language: system
        types_or: [python, markdown]
      - id: mypy
        name: mypy
        entry: .venv/bin/mypy
        language: system
        types: [python]
        pass_filenames: false
      - id: snakefmt
        name: snakefmt
        entry: sh -c 'PATH="$PWD/.venv/bin:$PATH" snakefmt "$@"' --  # It calls shfmt.
        language: system
        files: ^(Snakefile|workflow/rules/.*\.smk)$
