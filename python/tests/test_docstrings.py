import doctest

import numpy as np
import pytest

import discgrid


@pytest.mark.parametrize("name", ["", *(name for name in discgrid.__all__ if name != "DeviceError")])
def test_every_public_name_has_examples_that_hold(name, tmp_path):
    documented = getattr(discgrid, name, discgrid)
    examples = doctest.DocTestParser().get_doctest(
        documented.__doc__, {"discgrid": discgrid, "np": np, "folder": tmp_path}, name, None, None
    )
    outcome = doctest.DocTestRunner().run(examples)
    assert outcome.failed == 0
    # These two are shown by the functions that return them.
    assert outcome.attempted > 0 or name in ("Catalog", "Device")
