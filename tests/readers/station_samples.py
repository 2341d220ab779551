"""Small made-up files in each station format."""

import json


def isd_line(time, wind="2701N00621", temperature="+01561", additional="", kind="FM-15", remarks=""):
    rest = (f"ADD{additional}" if additional else "") + (f"REM{remarks}" if remarks else "")
    return (
        f"{len(rest):04}12345099999{time}4+45500-073600{kind}+003099999V020"
        f"{wind}220001CN0160001N1{temperature}+00501101321{rest}\n"
    )


def dly_line(element, values, station="USC00000001"):
    slots = [f"{value:5}{flags:3}" for value, flags in values] + ["-9999   "] * (31 - len(values))
    return f"{station}202402{element}{''.join(slots)}\n"


ISD = (
    isd_line("202407011220", kind="FM-16", additional="AA101001095MW1951OC101801")
    + isd_line("202407011251", additional="AA101002595")
    + isd_line("202407011351", "9999C99999", "+99999", "AA101000025AW1651")
    + isd_line("202407011451", "2701N09993", additional="MW1651")
    + isd_line("202407020459", "9999999999", "+99999", "AA124012791", kind="SOD  ")
)
ISD_CSV = """\
"STATION","DATE","SOURCE","LATITUDE","LONGITUDE","NAME","REPORT_TYPE","WND","TMP","SLP","AA1","OC1"
"01234099999","2024-07-01T12:51:00","4","0.0","0.0","MADE UP","FM-15","270,1,N,0062,1","+0156,1","10132,1","01,0025,9,5","0180,1"
"01234099999","2024-07-01T13:51:00","4","45.5","-73.6","MADE UP","FM-15","999,9,C,0000,1","+9999,9","99999,9","06,0100,9,1",""
"""  # noqa: E501
ISD_LITE = """\
2024 07 01 12   156    50 10132   270    62     4    25 -9999
2024 07 01 13 -9999 -9999 -9999     0     0 -9999    -1   100
"""
_LCD_HEADER = (
    "STATION,DATE,REPORT_TYPE,HourlyDryBulbTemperature,HourlyPrecipitation,HourlyPresentWeatherType,"
    "HourlySeaLevelPressure,HourlyWindDirection,HourlyWindGustSpeed,HourlyWindSpeed,DailyPrecipitation,REM\n"
)
LCD_1 = _LCD_HEADER + (
    "12345099999,2024-07-01T07:20:00,FM-16,59,0.04,TS:7 |TS |,,VRB,40,20,,SPECI KXYZ 011220Z\n"
    "12345099999,2024-07-01T07:51:00,FM-15,59,0.10s,,29.92,270,,10,,METAR KXYZ 011251Z\n"
    "12345099999,2024-07-01T08:51:00,FM-15,M,T,FZ:8 FG:2 |FG |,29.92,270,,0,,METAR KXYZ 011351Z\n"
    "12345099999,2024-07-01T23:59:00,SOD  ,,,,,,,,0.10,\n"
)
LCD_2 = _LCD_HEADER + (
    "USW00000001,2024-07-01T00:00:00,SOD,,,,,,,,2.5,\n"
    "USW00000001,2024-07-01T07:51:00,FM-15,15.6,2.5,,1013,999,,6.2,,METAR KXYZ 011251Z\n"
)
_GHCNH_COLUMNS = (
    "temperature|temperature_Quality_Code|wind_speed|wind_speed_Quality_Code|wind_speed_Source_Code|"
    "precipitation|precipitation_Report_Type|pres_wx_MW1"
)
GHCNH_OLD = f"""\
Station_ID|Year|Month|Day|Hour|Minute|{_GHCNH_COLUMNS}
USW00000001|2024|07|01|12|20|15.0|5|9.0|5|343|1.0|FM16-SPECI|TS:95
USW00000001|2024|07|01|12|51|15.6|5|6.2|5|343|2.5|FM15-METAR|
USW00000001|2024|07|01|13|51|55.0|o|7.0|5|220|0.0|FM15-METAR|
"""
GHCNH_NEW = f"""\
STATION|DATE|{_GHCNH_COLUMNS}
USW00000001|2024-07-01T12:20:00|15.0|5|9.0|5|343|1.0|FM16|TS:95
USW00000001|2024-07-01T12:51:00|15.6|5|6.2|5|343|2.5|FM15|
USW00000001|2024-07-01T13:51:00|55.0|o|7.0|5|220|0.0|FM15|
"""
DLY = (
    dly_line("TMAX", [(156, ""), (999, " X ")])
    + dly_line("PRCP", [(25, ""), (0, "T  ")])
    + dly_line("SNOW", [(120, "")])
    + dly_line("WT03", [(1, "")])
)
CDO = """\
STATION,NAME,DATE,AWND,PRCP,SNOW,TMAX,TMIN
USW00000001,"MADE UP, XX US",2024-02-01,10.07,0.25,2.0,50,32
"""
ECCC_FLAT = """\
\ufeff"Longitude (x)","Latitude (y)","Station Name","Climate ID","Date/Time (LST)","Year","Month","Day","Temp (°C)",\
"Temp Flag","Precip. Amount (mm)","Wind Dir (10s deg)","Wind Spd (km/h)","Wind Spd Flag","Stn Press (kPa)","Weather"
"-73.6","45.5","MADE UP","7000001","2024-07-01 07:00","2024","07","01","15.6","","2.5","27","36","","101.32","Thunderstorms,Rain"
"-73.6","45.5","MADE UP","7000001","2024-07-01 08:00","2024","07","01","15.0","","0.0","","","M","101.30","NA"
"-73.6","45.5","MADE UP","7000001","2024-07-01 09:00","2024","07","01"
"""  # noqa: E501
ECCC_OLD = """\
"Station Name","MADE UP"
"Latitude","45.50"
"Longitude","-73.60"
"Climate Identifier","7000001"

"Legend"
"M","Missing"

"Date/Time","Year","Month","Day","Temp (°C)","Temp Flag","Wind Spd (km/h)","Wind Spd Flag","Weather"
"2024-07-01 07:00","2024","07","01","15.6","","36","","NA"
""".encode("cp1252")
ECCC_FRENCH = """\
"Longitude (x)","Latitude (y)","Nom de la Station","ID climatologique","Date/Heure","Année","Mois","Jour",\
"Temp max.(°C)","Précip. tot. (mm)","Précip. tot. Indicateur","Vit. raf. max. (km/h)"
"-73,60","45,50","INVENTÉE","7000001","2024-02-01","2024","02","01","-1,5","2,5","","72"
"-73,60","45,50","INVENTÉE","7000001","2024-02-02","2024","02","02","0,5","","T","<31"
"-73,60","45,50","INVENTÉE","7000001","2024-02-03","2024","02","03","1,0","40,0","A",""
"""
ASOS = """\
station,valid,tmpf,sknt,gust,p01i,wxcodes,metar
XYZ,2024-07-01 07:51,59.0,9,M,T,M,KXYZ 011151Z 27009KT RMK AO2
XYZ,2024-07-01 08:20,59.0,20,36,0.04,+TSRA,KXYZ 011220Z 27020G36KT +TSRA RMK AO2
XYZ,2024-07-01 08:51,59.0,18,M,0.10,-RA,KXYZ 011251Z 27018KT -RA RMK AO2 PK WND 27045/1218
XYZ,2024-07-01 09:51,M,0,M,M,FZFG,KXYZ 011351Z 00000KT FZFG RMK AO2
"""
OPEN_METEO = """\
latitude,longitude,elevation,utc_offset_seconds,timezone,timezone_abbreviation
51.5,-0.1,23.0,3600,Europe/London,BST

time,temperature_2m (°F),wind_speed_10m (km/h),precipitation (inch),weather_code (wmo code)
2024-01-15T13:00,59.0,36.0,0.1,95
"""
OPEN_METEO_JSON = json.dumps(
    {
        "latitude": 51.5,
        "longitude": -0.1,
        "utc_offset_seconds": 3600,
        "hourly_units": {"temperature_2m": "°C", "wind_speed_10m": "m/s", "precipitation": "mm"},
        "hourly": {
            "time": ["2024-01-15T13:00"],
            "temperature_2m": [15],
            "wind_speed_10m": [10],
            "precipitation": [2.54],
        },
    }
)
LOGGER = """\
Time,Wind speed (mph),Temperature (F),Precipitation (in)
2024-07-01 08:10,10,59,0.04
2024-07-01 08:40,20,-999,0.06
"""

SAMPLES = {name: value for name, value in dict(globals()).items() if name.isupper() and name[0] != "_"}
