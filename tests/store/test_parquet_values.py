import json
from dataclasses import replace

import numpy as np
import pandas as pd
import pytest
from hypothesis import given
from hypothesis import strategies as st
from hypothesis.extra.numpy import array_shapes, arrays

from aid_core.compute.digests import digest
from aid_core.domain.panel import Panel
from aid_core.store import parquet_values


def stored_and_read(value, folder):
    layout = parquet_values.Writer(folder, {}).write(value, "value")
    return parquet_values.read(folder, json.loads(json.dumps(layout)), {}.get)


@given(arrays(st.sampled_from(["f4", "f8", "i1", "i8", "?"]), array_shapes(min_side=0)), st.booleans())
def test_an_array_comes_back_bit_for_bit(tmp_path_factory, array, transposed):
    array = array.T if transposed else array
    back = stored_and_read(array, tmp_path_factory.mktemp("array"))
    assert (back.shape, back.dtype, back.tobytes()) == (array.shape, array.dtype, array.tobytes())


def test_a_panel_comes_back_whatever_its_drivers_are_called(tmp_path):
    drivers = {"../price": np.ones((2, 3), np.float32)}
    panel = replace(Panel.of(np.eye(2, 3)), drivers=drivers, attributes=pd.DataFrame({"family": ["tea", None]}))
    assert digest(stored_and_read(panel, tmp_path)) == digest(panel)


def test_a_layout_cannot_name_code_to_run(tmp_path):
    with pytest.raises(ValueError, match="not one of the library's dataclasses"):
        parquet_values.read(tmp_path, {"class": "builtins:print", "fields": {}}, {}.get)
