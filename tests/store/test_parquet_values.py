import json
import pickle
import tracemalloc
from dataclasses import replace

import numpy as np
import pandas as pd
import pytest
from hypothesis import given
from hypothesis import strategies as st
from hypothesis.extra.numpy import array_shapes, arrays

from aid_core.compute.digests import digest
from aid_core.domain.arrays import SHARD_SERIES
from aid_core.domain.lazy_arrays import Derived, Recent
from aid_core.domain.panel import Panel
from aid_core.store.stages import parquet_values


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


@pytest.fixture(scope="module")
def large(tmp_path_factory):
    sales = np.random.default_rng(0).random((2 * SHARD_SERIES + 5, 6))
    return sales, stored_and_read(Panel.of(sales), tmp_path_factory.mktemp("large")).sales


ROWS = st.slices(2 * SHARD_SERIES + 5) | arrays(int, st.integers(0, 9), elements=st.integers(-4101, 4100))


@given(ROWS, st.slices(6) | st.integers(-6, 5))
def test_any_rows_of_a_stored_array_are_those_of_the_array(large, rows, columns):
    array, stored = large
    np.testing.assert_array_equal(stored[rows], array[rows], strict=True)
    np.testing.assert_array_equal(stored[rows, columns], array[rows, columns], strict=True)


@given(ROWS, st.slices(9) | st.integers(-9, 8))
def test_recent_and_derived_arrays_are_the_whole_ones_that_they_stand_for(large, rows, columns):
    array, stored = large
    whole, recent = np.hstack([np.full((len(array), 3), np.nan), array]), Recent(stored, 9, np.nan)
    np.testing.assert_array_equal(recent[rows, columns], whole[rows, columns], strict=True)
    np.testing.assert_array_equal(Derived(np.isnan, recent)[rows, columns], np.isnan(whole)[rows, columns], strict=True)


def test_what_is_not_given_takes_no_room(tmp_path):
    nothing = np.broadcast_to(np.float32(np.nan), (1000, 1000))
    value = {"uniform": nothing, "recent": Recent(np.ones((1000, 1), np.float32), 1000, np.nan)}
    back = stored_and_read(value, tmp_path)
    assert sum(path.stat().st_size for path in tmp_path.iterdir()) < 10_000
    for name, array in value.items():
        np.testing.assert_array_equal(np.asarray(back[name]), np.asarray(array), strict=True)
    assert digest(back) == digest(value) != digest(value | {"uniform": np.broadcast_to(np.float32(1), nothing.shape)})


def test_a_stored_array_serves_as_a_whole_one_but_cannot_be_changed(large):
    array, stored = large
    uses = (
        lambda a: a > 0.5,
        lambda a: a.sum(axis=0),
        np.nansum,
        lambda a: a[a[:, 0] > 0.5],
        lambda a: a[[1, 7], [2, 3]],
    )
    for use in (*uses, lambda a: a[3], lambda a: pickle.loads(pickle.dumps(a))):
        np.testing.assert_array_equal(use(stored), use(array), strict=True)
    with pytest.raises(ValueError, match="read-only"):
        stored += 1


def test_a_shard_is_read_without_the_others(large):
    tracemalloc.start()
    large[1][:10]
    peak = tracemalloc.get_traced_memory()[1]
    tracemalloc.stop()
    assert peak < large[0].nbytes / 4


def test_damage_to_an_array_is_found_before_any_shard_is_used(tmp_path):
    layout = parquet_values.Writer(tmp_path, {}).write(Panel.of(np.eye(3)), "panel")
    content = bytearray((file := tmp_path / "panel.sales.parquet").read_bytes())
    content[30] ^= 1
    file.write_bytes(content)
    with pytest.raises(ValueError, match="damaged"):
        parquet_values.read(tmp_path, layout, {}.get)
