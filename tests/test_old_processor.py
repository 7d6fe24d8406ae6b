import os
import subprocess
import sys


def test_a_polars_that_cannot_run_here_gives_advice_and_no_crash(tmp_path):
    # Like the real one without AVX2: it warns, then meets an illegal instruction.
    (tmp_path / "polars.py").write_text(
        "import os, warnings\n"
        "warnings.warn('Missing required CPU features.', RuntimeWarning)\n"
        "os.abort()\n"
    )
    search = os.pathsep.join([str(tmp_path), *sys.path])
    done = subprocess.run(
        [sys.executable, "-m", "pdd_native", "demo"],
        env=os.environ | {"PYTHONPATH": search},
        cwd=tmp_path,
        capture_output=True,
        text=True,
    )
    assert done.returncode == 1
    assert done.stderr.startswith("error: ") and "pdd-native[no-avx]" in done.stderr
