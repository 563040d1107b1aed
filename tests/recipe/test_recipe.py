import re

import pytest

from geodrought import DataWarning, InputError
from geodrought.recipe.loading import load_recipe
from geodrought.recipe.schema import Analysis
from geodrought.recipe.storing import recipe_text
from geodrought.recipe.templates import template


@pytest.fixture
def load(tmp_path):
    def write_and_load(content):
        (tmp_path / "recipe.toml").write_bytes(content if isinstance(content, bytes) else content.encode())
        return load_recipe(tmp_path / "recipe.toml")

    return write_and_load


def test_the_template_shows_the_defaults(load):
    assert load(template("national-grid")).analysis == [Analysis()]


def test_the_template_s_commented_settings_are_valid(load):
    analysis = load(re.sub(r"(?m)^# (?!pet)(\w+ = )", r"\1", template("national-grid"))).analysis[0]
    assert (analysis.label, analysis.events.onset, analysis.results.weights[1]) == ("annual", -1, 0.7)


def test_paths_start_from_the_recipe_s_folder(load, tmp_path):
    recipe = load('[input]\nfiles = "data/pre.nc"\n[output]\nfolder = "out"')
    assert (recipe.input.files, recipe.output.folder) == (
        [str(tmp_path / "data/pre.nc")],
        str(tmp_path / "out"),
    )


def test_lists_give_each_index_at_each_scale_with_its_own_keys(load):
    analyses = load('[analysis]\nindex = ["spi", "pdsi"]\nscale = [3, 6, 3]\nawc = 100').analysis
    assert [(each.name, each.awc) for each in analyses] == [("spi_3", None), ("spi_6", None), ("pdsi", 100)]


def test_a_capacity_in_quotes_is_a_number_and_no_file(load):
    assert load('[[analysis]]\nindex = "pdsi"\nawc = "200.5"').analysis[0].awc == 200.5


def test_a_saved_recipe_loads_as_it_was(load, tmp_path):
    recipe = load(
        '[input]\nfiles = ["pre.nc"]\nperiod = "1951-2020"\n[output]\nfolder = "."\n'
        '[analysis]\nindex = "spei"\nlimit = "none"\n'
        'fit = { marginals = { duration = "gamma" }, copulas = "all" }'
    )
    assert load(recipe_text(recipe, tmp_path)) == recipe


@pytest.mark.filterwarnings("ignore:.*is not UTF-8")
def test_a_recipe_from_a_windows_editor(tmp_path):
    files = {"files": "rain.csv", "locations": "places.csv", "region": "zones.gpkg"}
    text = "[input]\r\n" + "".join(f"{key} = 'بارش\\{name}'\r\n" for key, name in files.items())
    for encoding in ("cp1256", "utf-16", "utf-8-sig"):
        (tmp_path / "r.toml").write_bytes(text.encode(encoding))
        found = load_recipe(tmp_path / "r.toml").input
        assert [*found.files, found.locations, *found.region] == [
            str(tmp_path / "بارش" / name) for name in files.values()
        ]


def test_a_guessed_code_page_is_announced(load):
    with pytest.warns(DataWarning, match="cp1252"):
        assert load('description = "Sequía"'.encode("cp1252")).description == "Sequía"


@pytest.mark.parametrize(
    ("text", "message"),
    [
        ("", "the recipe is empty"),
        ("[analysis.results]\nscenarios = [[12, 10]]", "{ duration = 12, severity = 10 }"),
        ("[[analysis]]\nscael = 3", "unknown key 'scael' in [[analysis]]. Did you mean 'scale'?"),
        ("[[analysis]]\nthreshold = -1", "It belongs in [analysis.events]."),
        ("[[analysis]]\ntreshold = -1", "Did you mean 'threshold' in [analysis.events]?"),
        ("[inptu]", "Did you mean 'input'?"),
        ("[analysis.fit]\ncopula = 'joe'", "Did you mean 'copulas'?"),
        ("[analysis.fit]\ncopulas = ['gumble']", "Did you mean 'gumbel'?"),
        ("[analysis.fit]\nmarginals = 5", "marginal family 5"),
        ("[input]\nunits = { precipitation = 'mm' }", "Did you mean 'precip'?"),
        ("[[analysis]]\n[[analysis]]\nscale = true", "scale in [[analysis]] (analysis 2)"),
        ("[[analysis]]\n[[analysis]]", "Give each its own label"),
        ("[[analysis]]\nlabel = '../x'", "A label names a folder"),
        ("[[analysis]]\nindex = 'spei'\nzeros = 'classic'", "does not apply to SPEI"),
        ("[[analysis]]\nlimit = 0", "limit must be above 0"),
        ("[analysis.events]\nonset = 1", "above the threshold"),
        ("[analysis.results]\nscenarios = [{ peak = 2 }]", "the model joins"),
        ("[analysis.results]\nreturn_periods = [0]", "greater than 0"),
        ("[analysis.results]\nweights = [1, 1, 1]", "sum to 1"),
        ("input = 'pre.nc'", "a section of its own"),
        ("format = 2\nnew_key = 1", "newer geodrought"),
        ("scale = ", "line 1"),
        ('[input]\nfiles = ["C:\\Users\\pre.nc"]', "single quotes"),
    ],
)
def test_mistakes_get_a_message_with_the_file_s_name(load, text, message):
    with pytest.raises(InputError, match=rf"recipe\.toml: .*{re.escape(message)}"):
        load(text + "\n")


@pytest.mark.parametrize(
    ("keys", "expected"),
    [
        ('index = "eddi"', ("simulated", "auto")),
        ('index = "pdsi"\npool = "150"', ("pooled", 150)),
        ('fit.variables = ["severity", "duration"]\npool = false', ("simulated", "none")),
        ('fit.variables = ["duration", "severity", "peak"]', ("pooled", "auto")),
        ('best = "none"', ("none", None)),
        ("risk = false", ("none", None)),
    ],
)
def test_the_best_estimate_is_simulated_where_it_can_be(load, tmp_path, keys, expected):
    recipe = load(f'output.folder = "."\n[analysis]\n{keys}')
    assert (recipe.analysis[0].best, recipe.analysis[0].pool) == expected
    assert load(recipe_text(recipe, tmp_path)) == recipe


@pytest.mark.parametrize(
    ("keys", "cause"),
    [
        ('index = "pdsi"\nbest = "simulated"', "not PDSI"),
        ('fit.variables = ["duration", "severity", "peak"]\nbest = "simulated"', "'peak'"),
        ('index = "jdi"\npool = "none"', "pool cannot be 'none'"),
        ('best = "none"\nsimulated_years = 5000', "simulated_years has no effect"),
        ('risk = false\nbest = "pooled"', "best has no effect"),
        *((f"pool = {value}", "distance in km") for value in ("0", "-5", "nan", '"far"', "[1, 2]")),
    ],
)
def test_a_best_estimate_that_cannot_be_made_is_refused(load, keys, cause):
    with pytest.raises(InputError, match=cause):
        load(f"[analysis]\n{keys}")


def test_a_flag_for_no_best_estimate_drops_its_options(load, tmp_path):
    load("[analysis]\npool = 200\nsimulated_years = 5000")
    assert not load_recipe(tmp_path / "recipe.toml", {}, {"best": "none"}).analysis[0].has_best
