"""A small invented model as EwE's tables. Identifiers differ from positions, as in real files."""

from xml.sax.saxutils import escape

YOUNG, ADULT, KRILL, ALGAE, DETRITUS = 31, 17, 5, 9, 2
NET = 6
SIM = 100  # a scenario has its own identifier for each group: here, the group's plus this

_GROUP = (
    "GroupID Sequence GroupName Type Area Biomass ProdBiom ConsBiom EcoEfficiency ProdCons "
    "OtherMort Unassim BiomAcc BiomAccRate Immigration Emigration EmigRate DtImports ImpVar vbK"
)
_SETTINGS = "Pbmaxs FtimeMax FtimeAdjust MoPred RiskTime CmCo QmQo SwitchPower AdditivePredMort"
_X = -9999


def table(columns, *rows):
    return [dict(zip(columns.split(), row, strict=True)) for row in rows]


def bay():
    """The tables, as lists of dictionaries that a test may change."""
    rest = 0, 0, 0, 0, 0, 0
    groups = (YOUNG, ADULT, KRILL, ALGAE, DETRITUS)
    return {
        "EcopathModel": table("Name Description", ["Test bay", "two\nlines"]),
        "UpdateLog": table("Version", [6.1], [6.7]),
        "EcopathGroup": table(
            _GROUP,
            [DETRITUS, 5, "Detritus", 2, 1, 10, _X, _X, 0, _X, _X, 0, *rest, 0, -1],
            [ADULT, 2, "Cod, adult", 0, 0.5, 2, 0.5, 3, _X, _X, _X, 0.2, *rest, 0.25, 0.3],
            [YOUNG, 1, "Cod ½", 0, 1, _X, 1.5, _X, _X, _X, _X, 0.2, *rest, 0, 0.3],
            [KRILL, 3, "Krill", 0, 1, _X, 5, _X, 0.8, 0.25, "", 30, *rest, 0, -1],
            [ALGAE, 4, "Algae", 1, 1, 4, 100, _X, _X, _X, _X, 0, *rest, 0, -1],
        ),
        "EcopathDietComp": table(
            "PredID PreyID Diet DetritusFate",
            [ADULT, KRILL, 0.75, 0],
            [YOUNG, KRILL, 1, 0],
            [KRILL, ALGAE, 1, 0],
            [KRILL, ADULT, 0, 0],
            *([group, DETRITUS, 0, int(group != DETRITUS)] for group in groups),
        ),
        "EcopathFleet": table("FleetID Sequence FleetName", [NET, 1, "Net"]),
        "EcopathCatch": table(
            "GroupID FleetID Landing Discards DiscardMortality", [ADULT, NET, 0.3, 0.2, 0.5]
        ),
        "EcopathDiscardFate": table("FleetID GroupID DiscardFate", [NET, DETRITUS, 0.4]),
        "Stanza": table(
            "StanzaID StanzaName RecPower BABsplit WmatWinf FixedFecundity LeadingLifeStage",
            [3, "Cod", 0.9, 0, 0.2, "False", 2],
        ),
        "StanzaLifeStage": table(
            "StanzaID GroupID AgeStart Mortality", [3, ADULT, 24, 0.5], [3, YOUNG, 0, 1.5]
        ),
        "EcosimScenario": table(
            "ScenarioID ScenarioName TotalTime NutBaseFreeProp NutForcingShapeID UseVarPQ",
            [8, "Fitted", 3, 0.9, _X, "False"],
        ),
        "EcosimScenarioGroup": table(
            f"ScenarioID GroupID EcopathGroupID {_SETTINGS}",
            *([8, SIM + group, group, 2, 2, 0.5, 1, 0, 1000, 1, 0, ""] for group in groups),
        ),
        "EcosimScenarioForcingMatrix": table(
            "ScenarioID PredID PreyID vulnerability",
            [8, SIM + ADULT, SIM + KRILL, 7],
            [8, SIM + KRILL, SIM + ADULT, 9],  # not a feeding link
            [9, SIM + YOUNG, SIM + KRILL, 4],  # another scenario's
        ),
        "EcosimScenarioFleet": table("ScenarioID EcopathFleetID FishRateShapeID", [8, NET, 1]),
        "EcosimShape": table("ShapeID IsSeasonal", [1, "False"], [2, "False"], [3, "True"]),
        "EcosimShapeFishRate": table("ShapeID zScale", [1, "2 " * 12 + "0,5 " * 12]),
        "EcosimShapeTime": table(
            "ShapeID Title zScale", [2, "Trend", "1 0 3"], [3, "Spring", "0 0 4 4 0"]
        ),
        "EcosimTimeSeriesDataset": table(
            "DatasetID DatasetName FirstYear NumPoints DataInterval", [4, "Surveys", 1990, 3, 0]
        ),
        "EcosimTimeSeries": table(
            "TimeSeriesID DatasetID Sequence DatName DatType WtType TimeValues",
            [1, 4, 2, "Boats", 3, 1, "1 0 3"],
            [2, 4, 1, "Index", 0, 0.5, "4 0"],
            [3, 4, 3, "Landed", 12, 1, "0.3 -9999 0.2 77"],
        ),
        "EcosimTimeSeriesGroup": table("TimeSeriesID GroupID", [2, ADULT]),
        "EcosimTimeSeriesFleet": table(
            "TimeSeriesID FleetID GroupID", [1, NET, 0], [3, NET, ADULT]
        ),
    }


def row_of(tables, name, **match):
    """The first row of a table with these values."""
    return next(row for row in tables[name] if match.items() <= row.items())


def eiixml(tables):
    def cell(value):
        return f'"{value}"' if "," in str(value) else str(value)

    lines = ['<?xml version="1.0"?>', '<EwEModel Name="bay">']
    for name, rows in tables.items():
        columns = list(rows[0]) if rows else ["ID"]
        heading = ",".join(f"{column}:System.String" for column in columns)
        lines.append(f'<Table Name="{name}" Columns="{heading}" Num="{len(rows) * len(columns)}">')
        lines += [f"<Row>{escape(','.join(cell(row[c]) for c in columns))}</Row>" for row in rows]
        lines.append("</Table>")
    return "\n".join([*lines, "</EwEModel>"])
