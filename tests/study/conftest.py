import pytest

# A made-up study, small enough to check by eye.
FILES = {
    "study.toml": 'name = "Made up"\nlength_unit = "in"\nweight_unit = "lb"\n',
    "areas.csv": "area,kind\nNorth Sea,ocean\nRiver,freshwater\n",
    "fisheries.csv": "fishery,area,species,gear\nTroll,North Sea,coho,troll\nNet,River,coho,net\n",
    "stocks.csv": "stock,species,recruit_age,recruit_period\nWild,coho,2,5\nFarm,coho,3,\n",
    "mortality.csv": "annual_rate\n0.2\n",
    "catch.csv": "stock,age,period,fishery,number\nWild,3,10,Troll,500\nFarm,3,25,Net,80\n",
    "escapement.csv": "stock,age,period,number\nWild,3,30,500\nFarm,3,30,100\n",
}


@pytest.fixture
def folder(tmp_path):
    """Writes the study with some tables replaced: folder(catch="..."). None leaves one out."""

    def folder(toml=FILES["study.toml"], **tables):
        path = tmp_path / "study"
        path.mkdir(exist_ok=True)
        changes = {f"{name}.csv": text for name, text in tables.items()} | {"study.toml": toml}
        for name, text in (FILES | changes).items():
            if text is not None:
                (path / name).write_text(text, encoding="utf-8")
        return path

    return folder
