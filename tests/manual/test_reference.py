from scripts.reference import PAGE, reference


def test_the_python_reference_is_current():
    assert PAGE.read_text("utf-8") == reference(), "Run python scripts/reference.py"
