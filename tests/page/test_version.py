from nightbell import __version__
from tests.home.home import Home


def test_the_settings_index_ends_with_the_version(tmp_path):
    with Home(tmp_path) as home:
        view = home.owner.get("/settings").text
    assert f"Nightbell version {__version__}" in view.rpartition('class="card link"')[2]
