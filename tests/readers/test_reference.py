from datetime import date

import pytest

from stormline.common import StormlineError
from stormline.config._sources import AssetSource
from stormline.readers._reference import read_assets, read_customers_served
from tests.readers.files import accounted, saved


@pytest.mark.parametrize(
    "content",
    [
        "year,region,customers_served\n2023,North,1200\n2023,Total,3400\n",
        'Customers by year\n\nYear;District;Customers\n2023;North;1.200\n2023;All;"3.400"\n',
        'Region,2023\nNorth,"1,200"\nSystem,"3,400"\n',
    ],
)
def test_customers_served_in_long_and_wide_form(tmp_path, content):
    table = accounted(read_customers_served(saved(tmp_path, content))).tables["customers_served"]
    assert table.select("year", "region", "customers_served").rows() == [(2023, "North", 1200), (2023, None, 3400)]


def test_round_thousands_are_never_taken_for_decimals(tmp_path):
    content = 'year,customers\n2021,"120,000"\n2022,"121,000"\n2023,"122,000"\n'
    table = read_customers_served(saved(tmp_path, content)).tables["customers_served"]
    assert table["customers_served"].to_list() == [120_000, 121_000, 122_000]
    with pytest.raises(StormlineError, match="plain digits"):
        read_customers_served(saved(tmp_path, content.replace(",000", ".000").replace(",", ";")))


def test_two_counts_for_one_year_stop_the_file(tmp_path):
    with pytest.raises(StormlineError, match="rows 2 and 3 differ for 2023"):
        read_customers_served(saved(tmp_path, "year,customers\n2023,10\n2023,11\n"))


def test_assets(tmp_path):
    content = (
        "Feeder,Type,kV,Length (miles),Commissioned,Retired\n"
        "007,cable,25,10,1998,31/12/2020\nF2,overhead,25,long,2001,\nTotal,,,10,,\n"
    )
    reading = accounted(read_assets(saved(tmp_path, content), AssetSource(files="")))
    assert reading.tables["assets"].select(each for each in reading.tables["assets"] if each.count()).rows() == [
        (2, "007", "cable", 25, pytest.approx(16.09344), date(1998, 1, 1), date(2020, 12, 31))
    ]
    assert reading.rejected["source_row"].to_list() == [3]


def test_a_length_needs_its_unit(tmp_path):
    path = saved(tmp_path, "id,length\nF1,2500\n")
    with pytest.raises(StormlineError, match="length_unit"):
        read_assets(path, AssetSource(files=""))
    assert read_assets(path, AssetSource(files="", length_unit="m")).tables["assets"]["length_km"].to_list() == [2.5]


@pytest.mark.parametrize("region", ["S", "IN", "Miles", "Hyytiälä"])
@pytest.mark.parametrize("rest", ["", "L2,line,North\n"])
def test_a_first_asset_whose_region_reads_like_a_unit_is_kept(tmp_path, region, rest):
    path = saved(tmp_path, f"asset_id,asset_class,region\nL1,line,{region}\n{rest}")
    assert read_assets(path, AssetSource(files="")).tables["assets"]["asset_id", "region"].row(0) == ("L1", region)
