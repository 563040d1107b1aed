import numpy as np
import pandas as pd
import pytest
from samples import noticed

import geodrought as gd

NAN = np.nan
MONTHS = "Jan,Feb,Mar,Apr,May,Jun,Jul,Aug,Sep,Oct,Nov,Dec"


def column(*cells, separator=";", header="rain (mm)"):
    rows = [f"2000-{month:02d}{separator}{cell}" for month, cell in enumerate(cells, start=1)]
    return "\n".join([f"date{separator}{header}", *rows])


def dated(*dates):
    return "\n".join(["date;rain (mm)", *(f"{date};{n}" for n, date in enumerate(dates, start=1))])


def values(climate, role="precip"):
    """Of the one station, by month."""
    series = climate[role].squeeze("station").to_series().dropna()
    return {f"{time:%Y-%m}": value for time, value in series.items()}


@pytest.mark.parametrize(
    ("cells", "options", "expected"),
    [
        (["12,5", "1.234,5", "1 234,5", "1.234"], {}, [12.5, 1234.5, 1234.5, 1234]),
        (["12.5", "1,234.5", "1,234", "1e1"], {}, [12.5, 1234.5, 1234, 10]),
        (["1,234", "3"], {"decimal": ","}, [1.234, 3]),
        (["1,234", "3"], {"decimal": "."}, [1234, 3]),
        (["۱۲/۵", "1/234"], {"decimal": "/"}, [12.5, 1.234]),
        (["۱۲٫۵", "٣", "４"], {}, [12.5, 3, 4]),
        (["5.2*", "5.2 E", "T", "<0.1", "nil"], {}, [5.2, 5.2, 0, 0, 0]),
        (["1", "-99.9", "-999", "9999", "999.9", "9.97e36", "---", "2"], {}, [1, *[NAN] * 6, 2]),
        (["950", "999", "2"], {}, [950, 999, 2]),
        (["1", "-1", "lost", "-1.0", "2"], {"missing_values": [-1, "Lost"]}, [1, NAN, NAN, NAN, 2]),
        (["1", "about 3", "2"], {"unreadable": "skip"}, [1, NAN, 2]),
    ],
)
def test_numbers(read, cells, options, expected):
    np.testing.assert_array_equal(read(column(*cells), **options).precip[:, 0], expected)


@pytest.mark.parametrize(
    ("dates", "options", "first"),
    [
        (["31/01/2001", "28/02/2001", "31/03/2001"], {}, "2001-01"),
        (["1/31/2001", "2/28/2001", "3/31/2001"], {}, "2001-01"),
        ([f"01/{month:02d}/2001" for month in range(1, 13)], {}, "2001-01"),
        ([f"{month}/1/2001" for month in range(1, 13)], {}, "2001-01"),
        (["02/03/2001", "02/04/2001", "02/05/2001"], {"date_order": "dmy"}, "2001-03"),
        (["03/02/2001", "04/02/2001", "05/02/2001"], {"date_order": "mdy"}, "2001-03"),
        (["Mar-51", "Apr-51", "May-51"], {}, "1951-03"),
        (["März 2001", "avril 2001", "1 de mayo de 2001"], {}, "2001-03"),
        (["36951", "36982", "37012"], {}, "2001-03"),
        (["0850-03", "0850-04", "0850-05"], {"calendar": "gregorian"}, "850-03"),
    ],
)
def test_dates(read, dates, options, first):
    climate = read(dated(*dates), **options)
    assert climate.time.values[0] == np.datetime64(first.zfill(7))
    assert climate.precip[:, 0].values.tolist() == list(range(1, len(dates) + 1))


@pytest.mark.parametrize(
    ("text", "message"),
    [
        (column("1,234", "3"), "'1,234' in line 2.*--decimal"),
        (column("1.234", "3"), "'1.234' in line 2.*--decimal"),
        (column("1", "about 3"), "'about 3' in line 3.*--unreadable skip"),
        (column("1,5", "2,5", separator=","), "line 2 has more values.*decimal comma"),
        (column("1", "2", header="rain (furlongs)"), "'furlongs'.*--units precip="),
        (column("280", "290", header="temperature"), "--units tmean=K"),
        (column("1;2", "3;4", header="rr1;rr2"), "(?s)'rr1'.*'rr2'.*--variable precip=rr1"),
        (column("1;2", "3;4", header="humidity;wind"), "cannot tell which variable"),
        (column("1", '"2', "3", "4", "5"), 'line 3 has a " that is never closed'),
        (dated("02/03/2001", "03/04/2001", "04/05/2001"), "'02/03/2001' in line 2.*--date-order"),
        (
            dated("2001-01-31", "2001-02-30", "2001-03-31", "2001-04-30"),
            "line 3 has no valid date.*2001-02-30",
        ),
        (dated("13/01/2001", "13/02/2001", "03/13/2001", "13/04/2001"), "line 4 has no valid date"),
        (dated("1370-01", "1370-02", "1370-03", "1991-07"), "line 5 has no valid date"),
        (dated("2001", "2002", "2003", "2004"), "annual"),
        (dated("2001-01-01", "2002-01-01", "2003-01-01", "2004-01-01"), "annual"),
        (dated("2001-01", "2001-02", "2001-01"), r"line 2 and line 4 .*2001-01 \(1 and 3\).*--duplicates"),
        (dated(*(f"2001-{m:02d}" for m in range(1, 13)), "2991-01"), "line 14 has no valid date"),
        (dated(*(f"{y}-01-{d:02d}" for y in (2001, 2002) for d in range(1, 13))), "seem swapped"),
        (dated("990101", "990102", "990103"), "'990101' in line 2 cannot be read as a date"),
        ("year,month,rain\n2001,8,1\n2001,9,1\n2002,10,1\n2002,11,1", "--water-year"),
        ("district,date,rain\nA,2000-01,1\nB,2000-01,2", "--column station="),
        ("year month A B\n2000 1 1 2\n2000 2 12.5\n2000 3 1.25 2\n2000 4 1 2", "line 3 has 3 cells"),
        ("year,Oct,Nov,Dec,Jan,Feb,Mar\n2000,1,2,3,4,5,6", "--water-year"),
        ("date,rain\n", "a header and no rows"),
        ("a,b\n1,2\n3,4", "no column of dates"),
        ("", "empty"),
        ("<!DOCTYPE html><html>Sign in</html>", "HTML"),
        (bytes(range(256)) * 9, "not a table"),
        ("date,é\n2000-01,1\n".encode() + b"2000-02,\xe9", "line 3 is not UTF-8"),
    ],
)
def test_an_ambiguous_or_broken_table_says_where_and_what_settles_it(read, text, message):
    with pytest.raises(gd.InputError, match=message) as caught:
        read(text)
    assert "rain.csv" in str(caught.value)


@pytest.mark.parametrize(
    ("rule", "expected"), [("first", 1), ("last", 3), ("max", 3), ("mean", 2), ("sum", 4), ("missing", NAN)]
)
def test_duplicates(read, rule, expected):
    climate = read("date,rain_mm\n2000-01,1\n2000-02,\n2000-01,1.0\n2000-01,3\n2000-02,7", duplicates=rule)
    np.testing.assert_array_equal(climate.precip[:, 0], [expected, 7])
    assert "dropped 1 exact duplicate in 'rain_mm', the first in line 4" in climate.notices


@pytest.mark.parametrize(
    ("text", "options"),
    [
        ("station,year,month,rain\nA,2000,Dec,1\n,2001,Jan,2\n,,Feb,3\n,,Mar,\n,,Apr,", {}),
        (",\ndate,A,Total\n,-,-\n2000-12,1,1\n2001-01,2,2\n2001-02,3,3", {}),
        ("A\n12/31/2000,1\n01/31/2001,2\n02/28/2001,3", {}),
        ("Station: A\nwater year,month,rain\n2001,Dec,1\n2001,Jan,2\n2001,Feb,3", {"water_year": "end"}),
        ('"A" "Total"\n"2000-12-01" 1 1\n"2001-01-01" 2 2\n"2001-02-01" 3 3', {}),
        ('"name" "date" "rain"\n"1" "A" 2000-12 1\n"2" "A" 2001-01 2\n"3" "A" 2001-02 3', {}),
        ("name,year,J,F,M,A,M,J,J,A,S,O,N,D\nA,2000,,,,,,,,,,,,1\nA,2001,2,3", {}),
        (f"name,year,{MONTHS.replace('Feb', 'Febuary')}\nA,2000,,,,,,,,,,,,1\nA,2001,2,3", {}),
        ("station,2000-09,2000-10,2000-11,2000-12,2001-01,2001-02\nA,,,,1,2,3", {}),
        (
            "Site: A\nmonth,1996,1997,1998,1999,2000,2001\nJan,,,,,,2\nFeb,,,,,,3\nMar\nApr\nMay\nDec,,,,,1",
            {},
        ),
        ("name,date,rain,units\nA,2000-12,0.1,cm\nA,2001-01,2,mm\nA,2001-02,30,0.1 mm", {}),
        ("Station: A\nRR: precipitation in 0.1 mm\ndate,RR\n2000-12,10\n2001-01,20\n2001-02,30", {}),
        ("A\n2000 12 1\n2001 1 2\n2001 2 3", {}),
        ("Station: A\nyear,Oct,Nov,Dec,Jan,Feb,Mar\n2000-01,,,1,2,3,", {}),
        ("name,year,Oct,Nov,Dec,Jan,Feb,Mar\nA,2000,,,1,2,3,", {"water_year": "start"}),
        ("name,year,Mar,Feb,Jan,Dec,Nov,Oct\nA,2001,,3,2,1,,", {"water_year": "end"}),
        ("name,year,1,2,3,4,5,6,7,8,9,10,11,12\nA,2000,,,,,,,,,,,,1\nA,2001,2,3", {}),
        (f"name,year,{MONTHS}\nA,2000,,,,,,,,,,,,1\nA,2001,2,3\nA,1961-1990,5,5\nA,Mean,2,3", {}),
        (
            "site,date,variable,value\nA,2000-12,rain,1\nA,2000-12,wind,9\nA,2001-01,rain,2\nA,2001-02,rain,3",
            {},
        ),
        (",A,Total\n2000-12,1,1\n2001-01,2,2\n2001-02,3,3\n,6,6", {}),
        ("row,date,A,comment\n1,2000-12,1,ok\n2,2001-01,2,\n3,2001-02,3,wet", {}),
        (
            "wo,wann,x\nA,Dez 2000,1\nA,Jan 2001,2\nA,Feb 2001,3",
            {"columns": {"station": "wo", "date": "wann"}},
        ),
        ("name,date,a,b\nA,2000-12,9,1\nA,2001-01,9,2\nA,2001-02,9,3", {"variables": {"precip": "B"}}),
        ("name,date,rain,flag\nA,2000-12,1,\nA,2001-01,2,E\nA,2001-02,3,\nA,2001-03,4,bad", {}),
        ("# a note\n# name date rain\nA 2000-12 1\nA 2001-01 2\nA 2001-02 3\n", {}),
        ("sep=;\nname;date;rain\nA;2000-12;1\n a. ;2001-01;2\nA;2001-02;3\n;;\nSource: us;;", {}),
    ],
)
def test_layouts(read, text, options):
    climate = read(text, **options)
    assert climate.station.values.tolist() == ["A"]
    assert values(climate) == {"2000-12": 1, "2001-01": 2, "2001-02": 3}


@pytest.mark.parametrize(
    "text",
    [
        "date,A,,B,\n,tmax,rain,tmax,rain\n2000-01,9,1,9,3\n2000-02,9,2,9,4",
        ",A,,B,\ndate,tmax,rain,tmax,rain\n2000-01,9,1,9,3\n2000-02,9,2,9,4",
        "date,A_rain,A_tmax,B_rain,B_tmax\n2000-01,1,9,3,9\n2000-02,2,9,4,9",
        "date,A,date,B\n2000-01,1,2000-02,4\n2000-02,2,2000-01,3",
        "A,,,B\ndate,rain,,date,rain\n2000-01,1,,2000-02,4\n2000-02,2,,2000-01,3",
        "Station: A\ndate,rain\n2000-01,1\n2000-02,2\n\nStation: B\ndate,rain\n2000-01,3\n2000-02,4",
        "date,A,B\n2000-01,1,3\ndate,B,A\n2000-02,4,2",
    ],
)
def test_two_header_rows_and_several_tables_on_a_sheet(read, text):
    assert read(text).precip.sel(station=["A", "B"]).T.values.tolist() == [[1, 2], [3, 4]]


@pytest.mark.parametrize("title", ["Lat: 31°55'S, Lon: 115°52'E", "Latitude 31 55 South Longitude 115.8667"])
def test_coordinates_in_a_title(read, title):
    climate = read(f"{title}\ndate;rain\n2000-01;1\n2000-02;2")
    np.testing.assert_allclose([climate.lat, climate.lon], [[-31.9167], [115.8667]], atol=1e-4)


@pytest.mark.parametrize(("cell", "millimetres"), [("254", 25.4), ("1.25", 31.75), ("25.4", 25.4)])
def test_noaa_s_three_systems_of_units_are_told_by_their_precision(read, cell, millimetres):
    assert read(f"STATION,DATE,PRCP\nUSW00094728,2000-01,{cell}").precip == pytest.approx(millimetres)


def test_a_file_for_each_year_is_one_station(tmp_path):
    for year in (2000, 2001):
        (tmp_path / f"Ahar_{year}.csv").write_text(f"date,rain_mm\n{year}-01,1\n{year}-02,2")
    assert gd.open_stations(tmp_path).precip.sum("time").to_series().to_dict() == {"Ahar": 6}


def test_aligned_text_keeps_its_empty_cells_in_place(read):
    climate = read(
        "date         A      B\n2000-01   10.5   20.5\n2000-02          21.5\n2000-03   12.5   22.5\n"
        "2000-04   13.5   23.5\n2000-05   14.5\n2000-06    1.0    2.0"
    )
    np.testing.assert_array_equal(climate.precip[[1, 4]], [[NAN, 21.5], [14.5, NAN]])


@pytest.mark.parametrize(
    "name", ["Qazvin", "Windhoek", "Sal", "Long", "Alt", "P", "P1", "Ardebil (Airport)", "May"]
)
def test_a_station_whose_name_is_like_a_header_stays_a_station(read, name):
    rows = [f"2000-{month:02d},1,2,3,{month}.5" for month in range(1, 13)]
    assert name in read("\n".join([f"date,Ahar,Bam,Fasa,{name}", *rows])).station


def test_variables_and_units_come_from_headers_titles_and_names(read):
    climate = read(
        "date,P_in,Tmax [°F],Min Temperature (0.1 °C),rain days\n2000-01,2,50,-155,9\n2000-02,1,32,5,9"
    )
    np.testing.assert_allclose(climate.to_dataarray()[:, 0, 0], [50.8, -15.5, 10])
    assert climate.notices == ""
    wide = "date,A,B\n2000-01,1,2\n2000-02,3,4"
    assert read("Mean temperature in kelvin\n" + wide, "x.csv").tmean[0, 0].isnull()
    assert read(wide, "tmin.csv").tmin[0, 0] == 1
    assert read(wide, "x.csv", variables={"pet": "x.csv"}, units={"pet": "mm/day"}).pet[0, 0] == 31
    with pytest.raises(gd.InputError, match="suggests no rain"):
        read("Relative humidity\n" + wide, "x.csv")
    assert "taken as precipitation" in read(wide, "x.csv").notices
    assert read(wide.replace("A,B", "A_tmax,B_tmax"), "x.csv").tmax.sel(station="B")[0] == 2


def test_files_join_by_station_variable_and_year(tmp_path):
    (tmp_path / "a.csv").write_text(
        "id,name,date,rain_mm\n007,Khoy,2000-01,1\n8,Ahar,2000-01,2\n9,Ahar,2000-01,3"
    )
    (tmp_path / "b.csv").write_text("date,KHOY (mm)\n2000-02,4\n2000-03,5")
    (tmp_path / "007_tmax.csv").write_text("date,value (degC)\n2000-02,6\n2000-03,7")
    (tmp_path / "notes.txt").write_text("Nothing to see here.")
    climate = noticed(gd.open_stations, tmp_path)
    assert climate.station.values.tolist() == ["Ahar (8)", "Ahar (9)", "Khoy"]
    assert climate.station_id.values.tolist() == ["8", "9", "007"]
    np.testing.assert_array_equal(climate.sel(station="Khoy").to_dataarray(), [[1, 4, 5], [NAN, 6, 7]])
    assert "notes.txt: left out" in climate.notices


def test_a_code_page_is_announced_and_can_be_named(read):
    assert "read as cp1256" in read("date,مشهد\n2000-01,1".encode("cp1256")).notices
    russian = "date,Москва\n2000-01,1".encode("cp1251")
    with pytest.raises(gd.InputError, match="--encoding"):
        read(russian)
    assert read(russian, encoding="cp1251").station == "Москва"


@pytest.mark.parametrize(
    ("name", "station", "column", "options"),
    [
        ("iran_12_long.csv", "Name", "Precipitation", {"parse_dates": ["Date"], "index_col": "Date"}),
        (
            "iran_nw_synoptic_monthly.csv",
            "station_name",
            "rrr24",
            {"parse_dates": ["data"], "index_col": "data"},
        ),
    ],
)
def test_real_long_tables_against_pandas(real_data, name, station, column, options):
    expected = pd.read_csv(real_data / "stations" / name, **options).pivot(columns=station, values=column)
    climate = noticed(gd.open_stations, real_data / "stations" / name)
    np.testing.assert_array_equal(climate.precip.sel(station=list(expected)), expected)
    assert set(climate) == {"precip", "tmean", "tmin", "tmax"} and climate.lat.notnull().all()


def test_real_single_stations(real_data):
    oxford, tabriz, india = (
        noticed(gd.open_stations, next((real_data / "stations").glob(name)))
        for name in ("uk*", "*ndmc*", "india*")
    )
    assert (oxford.station.item(), oxford.lat.item(), oxford.lon.item()) == ("Oxford", 51.761, -1.262)
    assert (values(oxford)["1853-01"], values(oxford)["2025-06"]) == (62.8, 27.8)
    assert values(oxford, "tmax")["2026-02"] == 10.4
    assert (tabriz.station.item(), values(tabriz)["1990-02"], len(values(tabriz))) == ("40706", 5.04, 412)
    assert (india.station.item(), values(india)["1986-11"], len(values(india))) == ("Dharmanagar", 90.2, 396)


def test_codes_that_look_like_dates_stay_stations(read):
    codes = [f"20010{n}" for n in range(1, 8)]
    rows = [f"2000-0{month}" + ",1" * 7 for month in range(1, 5)]
    assert read("\n".join([",".join(["date", *codes]), *rows])).station.values.tolist() == codes


@pytest.mark.parametrize(
    ("sheets", "stations"), [(["Totals"], ["Totals"]), (["Average", "A", "Wind"], ["A"])]
)
def test_sheets_of_means_and_of_other_variables_give_way(tmp_path, sheets, stations):
    with pd.ExcelWriter(tmp_path / "x.xlsx") as book:
        for name in sheets:
            pd.DataFrame({"date": ["2000-01", "2000-02"], "value": 1}).to_excel(book, sheet_name=name)
    assert noticed(gd.open_stations, tmp_path).station.values.tolist() == stations
