import json

import pytest

import delaypower as dp
from exact.model.json_forms import model_json


@pytest.fixture
def saved(tmp_path):
    def save(model, name="m.json", **more):
        content = model_json(model) if isinstance(model, dp.Model) else model
        (path := tmp_path / name).write_text(
            content if isinstance(content, str) else json.dumps(content | more, default=str)
        )
        return path

    return save


@pytest.fixture
def irrational(tmp_path):
    """Half the slots send nothing, and the others two packets. The least delay is √2."""
    dp.save_model(
        dp.Model([0.5, 0.5], [0.5, 0.5], [[1, 3], ["inf"] * 2], "inf"), tmp_path / "m.json"
    )
    return tmp_path / "m.json"
