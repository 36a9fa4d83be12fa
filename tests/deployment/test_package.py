import tarfile

import pytest

pytestmark = pytest.mark.deployment


def test_the_package_has_a_wheel_jars_and_compiled_kernels_but_no_pyspark(package):
    with tarfile.open(package / "environment.tar.gz") as archive:
        names = archive.getnames()
    assert any("kernels/__pycache__/compiled/levels." in name for name in names)
    assert not any("site-packages/pyspark" in name for name in names)
    assert len(list(package.glob("jars/graphframes-*.jar"))) == 2
    assert len(list(package.glob("structclust-*.whl"))) == 1
