import numpy as np
import pytest

import battery


@pytest.mark.parametrize(("size", "levels"), [(10_003, 256), (10_000, 16), (10_000, 1)])
def test_the_suite_reads_every_byte_of_a_binary_file_as_it_is(tmp_path, size, levels):
    data = np.random.default_rng(size).integers(0, levels, size, np.uint8)
    data.tofile(tmp_path / "capture.bin")
    (result,) = battery.run(tmp_path / "capture.bin", suite="ent").runs[0].results
    figures = dict(result.tables[0].rows)
    assert (figures["bytes"], figures["mean"]) == (size, pytest.approx(data.mean()))
