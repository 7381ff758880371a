import importlib
import sys

import pytest
from numba.core import caching


@pytest.mark.parametrize("broken", [None, "class", "method"])
def test_a_kernel_is_cached_whatever_became_of_numbas_private_parts(broken, tmp_path, monkeypatch):
    name = f"doubling_{broken}"
    source = "from shakeloss.numerics.compiled import kernel\n\ntwice = kernel(lambda x: 2 * x)\n"
    (tmp_path / f"{name}.py").write_text(source)
    monkeypatch.syspath_prepend(tmp_path)
    if broken == "class":
        monkeypatch.delattr(caching, "FunctionCache")
    elif broken == "method":
        monkeypatch.setitem(sys.modules, "numba.core.runtime", None)
    module = importlib.import_module(name)
    if broken == "method":  # numba's own compiler needs it back
        compiled = module.twice
        assert compiled._cache.load_overload((), compiled.targetctx) is None
        monkeypatch.undo()
        monkeypatch.syspath_prepend(tmp_path)
    assert module.twice(21) == 42
    again = importlib.reload(module).twice
    assert again(4) == 8 and sum(again.stats.cache_hits.values()) == 1
