"""The paper's study as stages, which dvc.yaml wires together and params.yaml sets."""
