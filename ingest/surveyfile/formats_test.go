package surveyfile_test

import (
	"archive/zip"
	"bytes"
	"errors"
	"strings"
	"testing"
	"time"

	"github.com/xuri/excelize/v2"

	"github.com/trackwatch/trackwatch/ingest/surveyfile"
	"github.com/trackwatch/trackwatch/monitor/measure"
)

const (
	jsonFile = `{"readings": [{"point": "L100", "time": "2026-03-02T08:00:00-06:00", "northing": 5000.1, "easting": 2000.2, "elevation": 99.98}]}`

	gsiFile = "*110001+000000000000L100 81..06+0000000020002000 82..06-0000000050001000 83..06+0000000000999800 17....+0000000013032026 19....+0000000003130815 \r" +
		"110002+0000R 10 81..00+02000200 82..00+05000100 83..00+000-----"

	gsiLevelFile = "410001+?......1 \n110002+00000BM1 83..58+10000000 \n" +
		"110003+00000BM1 32...8+02000000 331.08+00150000 \n" +
		"110004+000000L1 32...8+01000000 333.08+00160000 \n110005+000000L1 83..08+09990000 \n" +
		"110006+00000TP1 32...8+02000000 332.08+00120000 \n" +
		"110007+00000TP1 32...8+02000000 331.08+00110000 \n" +
		"110008+00000BM1 32...8+02000000 332.08+00139900 \n110009+00000BM1 573..8+00000000 83..08+10000100 \n"

	rw5File = "JB,NMelm,DT03-02-2026,TM07:00:00\nMO,AD0,UN2,SF1.00000000,EC0,EO0.0,AU0\n" +
		"SP,PNCP2,N 5000.0000,E 2100.0000,EL100.0000,--rod, 5/8\"\nOC,OPCP1,N 5000.0,E 2000.0,EL100.000,--\n" +
		"LS,HI5.000,HR4.000\nBK,OPCP1,BPCP2,BS,BC0.0000\nSS,OPCP1,FPL100,AR90.5410,ZE89.3000,SD50.000,--rail, ZE1\n--DT03-02-2026\n--TM08:15:00\n" +
		"--SS,OPCP1,FPX,AR1.0000,ZE90.0000,SD1.0\nLS,HR0.000\nSS,OPCP1,FPR100,AL10.0000,VA0.0000,HD20.000\n"

	jobFile = `<?xml version="1.0" encoding="UTF-8"?><JOBFile TimeStamp="2026-01-01T07:00:00"><FieldBook>
<PointRecord ID="1" TimeStamp="2026-03-02T08:00:00"><Name>L1</Name><Deleted>false</Deleted><ComputedGrid><North>1</North><East>2</East><Elevation>3</Elevation></ComputedGrid></PointRecord>
<PointRecord ID="2" TimeStamp="2026-03-03T08:00:00"><Name>L1</Name><Deleted>true</Deleted><ComputedGrid><North>9</North><East>9</East><Elevation>9</Elevation></ComputedGrid></PointRecord>
<PointRecord ID="3" TimeStamp="2026-03-03T08:05:00"><Name>L1</Name><Deleted>false</Deleted><ComputedGrid><North>1</North><East>2</East><Elevation>2.99</Elevation></ComputedGrid></PointRecord>
</FieldBook><Reductions><Point><ID>1</ID><Name>L1</Name><Grid><North>1</North><East>2</East><Elevation/></Grid></Point></Reductions>
<Environment><TimeZone><HoursToUTC>5</HoursToUTC></TimeZone></Environment></JOBFile>`

	landFile = `<LandXML xmlns="http://www.landxml.org/schema/LandXML-1.2" date="2026-03-02" time="08:00:00">
<Survey><CgPoints><CgPoint name="L1" desc="R&R">5000.1 2000.2 99.98</CgPoint><CgPoint name="L2">5001 2001</CgPoint></CgPoints></Survey>
<CgPoints name="group"><CgPoint pntRef="L1"/><CgPoint name="L3" pntRef="L2"/></CgPoints>
<Units><Imperial linearUnit="USSurveyFoot"/></Units></LandXML>`

	toa5File = "\"TOA5\",\"elm\",\"CR6\",\"1\",\"os\",\"prog\",\"2\",\"Hourly\"\n\"TIMESTAMP\",\"RECORD\",\"BattV\",\"S1\"\n\"TS\",\"RN\",\"Volts\",\"mm\"\n\"\",\"\",\"Min\",\"Smp\"\n" +
		"\"2026-03-02 08:00:00\",0,13.2,-2.5\n\"2026-03-02 09:00:00\",1,\"NAN\",-7999\n\"2026-03-02 10:00:00\",2,13"
)

func inMetres(o *surveyfile.Options) { o.Units = measure.Metres }

func TestJSON(t *testing.T) {
	const want = "L100 2026-03-02T08:00 5000.1 2000.2 99.98"
	swap := func(from, to string) string { return strings.Replace(jsonFile, from, to, 1) }
	check(t, []example{
		{name: "document", text: jsonFile, want: want},
		{name: "no zone", text: swap("-06:00", ""), want: want},
		{name: "seconds from 1970", text: swap(`"2026-03-02T08:00:00-06:00"`, "1772460000"), want: want},
		{name: "quoted number", text: swap("99.98", `"99.98"`), want: want},
		{name: "other spelling", text: swap("elevation", "Elev"), want: want},
		{name: "null", text: swap("99.98", "null"), want: "L100 2026-03-02T08:00 5000.1 2000.2 -"},
		{name: "NaN", text: swap("99.98", "NaN"), want: "L100 2026-03-02T08:00 5000.1 2000.2 -", problem: "no value"},
		{name: "misspelt", text: swap("elevation", "elevaton"), want: "L100 2026-03-02T08:00 5000.1 2000.2 -", problem: `did you mean "elevation"?`},
		{name: "misspelt alone", text: `{"readings":[{"point":"L1","elevaton":1}]}`, refusal: `did you mean "elevation"?`},
		{name: "misspelt list", text: swap("readings", "reading"), refusal: `"reading" is not known`},
		{name: "twice", text: swap("99.98", `99.98, "elevation": 1`), want: want, problem: "twice"},
		{name: "a line each", text: "{\"point\":14,\"elevation\":1}\n{\"point\":\"L\\u0031\",\"elevation\":2}", want: "14 - - - 1; L1 - - - 2"},
		{name: "one bad reading", text: "[{\"point\":\"A\",\"elevation\":{\"v\":[1]}},\n7,\n{\"point\":\"B\",\"elevation\":2}]", want: "B - - - 2", problem: "line 2"},
		{name: "bad time", text: swap("2026-03-02T08", "noon"), refusal: "is not a time"},
		{name: "empty", text: `{"readings": []}`, refusal: "no readings"},
		{name: "cut short", text: jsonFile[:60], refusal: "not valid JSON"},
	})
}

func TestGSI(t *testing.T) {
	check(t, []example{
		{name: "coordinates in both widths", text: gsiFile, with: inMetres, want: "L100 2026-03-13T08:15 -5000.1 2000.2 99.98; R 10 2026-03-13T08:15 5000.1 2000.2 -"},
		{name: "the site's foot", text: "110001+000000L1 81..01+02000200 82..07+50001000 ", want: "L1 - 5000.1 2000.2 -"},
		{name: "a line cut short", text: "110001+000000L1 83..00+00099980 \n110002+000000L2 83..00+0009", with: inMetres, want: "L1 - - - 99.98", problem: "line 2"},
		{name: "level line", text: gsiLevelFile, with: inMetres, want: "L1 - - - 99.9; TP1 - - - 100.3; BM1 - - - 100.001", note: "+1.0 mm"},
		{name: "stored height differs", text: strings.Replace(gsiLevelFile, "09990000", "09990100", 1), with: inMetres,
			want: "L1 - - - 99.901; TP1 - - - 100.3; BM1 - - - 100.001", problem: "line 5"},
		{name: "angles only", text: "110001+000000L1 21.322+10000000 22.322+10000000 31..00+00000000", refusal: "no distance"},
	})
	shot := read(t, "110001+00000CP1 84..10+00002000 85..10+00005000 86..10+00000100 88..10+00001500\n"+
		"110002+000000L1 21.324+09054100 22.322+10000000 31..00+00050000 87..10+00000100", usual(t)).Shots[0]
	near(t, "hz", shot.Direction.Degrees(), 90+54.0/60+10.0/3600, 1e-9)
	near(t, "zenith", shot.Zenith.Degrees(), 90, 1e-9)
	near(t, "target height", shot.TargetHeight, 0.1, 1e-9)
	near(t, "station northing", shot.Setup.Position.Northing.Value, 5, 1e-9)
	near(t, "instrument height", shot.Setup.InstrumentHeight, 1.5, 1e-9)
}

func TestRW5(t *testing.T) {
	survey := read(t, rw5File, surveyfile.Options{})
	if len(survey.Shots) != 2 || len(survey.Readings) != 1 || !survey.Readings[0].Keyed || survey.Units != measure.USFeet {
		t.Fatalf("survey = %+v, want two shots and a stored point in US feet", survey)
	}
	first, second := survey.Shots[0], survey.Shots[1]
	if first.Time.Format(time.DateTime) != "2026-03-02 08:15:00" || first.Setup != second.Setup {
		t.Errorf("shots = %+v, want one set-up and the time in the comment", survey.Shots)
	}
	near(t, "azimuth from coordinates", first.Setup.Azimuth.Value.Degrees(), 90, 1e-9)
	near(t, "angle right", first.Direction.Degrees(), 90+54.0/60+10.0/3600, 1e-9)
	near(t, "zenith", first.Zenith.Degrees(), 89.5, 1e-9)
	near(t, "rod", first.TargetHeight, 4*measure.SurveyFoot, 1e-9)
	near(t, "angle left", second.Direction.Degrees(), 350, 1e-9)
	near(t, "slope from horizontal", second.Slope, 20*measure.SurveyFoot, 1e-9)
	near(t, "instrument height kept", second.Setup.InstrumentHeight, 5*measure.SurveyFoot, 1e-9)
}

func TestXML(t *testing.T) {
	check(t, []example{
		{name: "JobXML keeps a later shot of one name", text: jobFile, with: inMetres, want: "L1 2026-03-02T07:00 1 2 -; L1 2026-03-03T07:05 1 2 2.99"},
		{name: "LandXML", text: landFile, want: "L1 2026-03-02T08:00 5000.1 2000.2 99.98; L2 2026-03-02T08:00 5001 2001 -; L3 2026-03-02T08:00 5001 2001 -"},
		{name: "declared code page", text: "<?xml version='1.0' encoding='windows-1251'?><LandXML><CgPoint name='\xd0\xef'>1 2</CgPoint></LandXML>", want: "Рп - 1 2 -"},
		{name: "one bad point", text: "<LandXML>\n<CgPoint name='A'>1</CgPoint><CgPoint name='B'>1 2</CgPoint></LandXML>", want: "B - 1 2 -", problem: "line 2"},
		{name: "cut short", text: landFile[:200], refusal: "cut short"},
	})
}

func TestTOA5(t *testing.T) {
	check(t, []example{{name: "lengths", text: toa5File, with: inMetres, want: "S1 2026-03-02T08:00 - - -0.0025", problem: "line 7"}})
}

type sheet struct {
	name   string
	hidden bool
	rows   [][]any
}

func workbook(t testing.TB, sheets ...sheet) string {
	t.Helper()
	must := func(err error) {
		if err != nil {
			t.Fatal(err)
		}
	}
	book := excelize.NewFile()
	rounded, err := book.NewStyle(&excelize.Style{NumFmt: 2})
	must(err)
	for _, s := range sheets {
		_, err := book.NewSheet(s.name)
		must(err)
		must(book.SetColStyle(s.name, "B", rounded))
		for i, row := range s.rows {
			cell, _ := excelize.CoordinatesToCellName(1, i+1)
			must(book.SetSheetRow(s.name, cell, &row))
		}
		must(book.SetSheetVisible(s.name, !s.hidden))
	}
	data, err := book.WriteToBuffer()
	must(err)
	return data.String()
}

func TestWorkbook(t *testing.T) {
	day := func(d int) time.Time { return time.Date(2026, 3, d, 0, 0, 0, 0, time.UTC) }
	list := func(name string, elevation float64) sheet {
		return sheet{name: name, rows: [][]any{{"Pt", "Elev"}, {"L1", elevation}}}
	}
	daily := workbook(t, sheet{name: "Cover", rows: [][]any{{"Elm Street"}}}, list("3-13-26", 99.985), list("3-14-26", 99.975),
		sheet{name: "Old", hidden: true, rows: list("", 1).rows})
	check(t, []example{
		{name: "stored values, not shown ones", text: workbook(t, sheet{name: "Rails", rows: [][]any{{"Date:", day(2)}, {}, {"Pt", "Elev"}, {101, 99.985}}}), want: "101 2026-03-02 - - 99.985"},
		{name: "wide", text: workbook(t, sheet{name: "Rails", rows: [][]any{{"Point", day(2), day(3)}, {"L1", 99.9, 99.8}}}), want: "L1 2026-03-02 - - 99.9; L1 2026-03-03 - - 99.8"},
		{name: "a sheet a day", text: daily, want: "L1 2026-03-13 - - 99.985; L1 2026-03-14 - - 99.975", note: `hidden sheet "Old"`},
		{name: "one sheet", text: daily, with: func(o *surveyfile.Options) { o.Sheet = "3-14-26" }, want: "L1 2026-03-14 - - 99.975"},
		{name: "no such sheet", text: daily, with: func(o *surveyfile.Options) { o.Sheet = "x" }, refusal: "Cover"},
		{name: "a problem names its sheet", text: workbook(t, sheet{name: "Rails", rows: [][]any{{"Pt", "Elev"}, {"L1", "wet"}, {"L2", 1.5}}}), want: "L2 - - - 1.5", problem: `sheet "Rails", row 2`},
	})
}

func TestWorkbookThatUnpacksTooLarge(t *testing.T) {
	var data bytes.Buffer
	archive := zip.NewWriter(&data)
	if _, err := archive.CreateRaw(&zip.FileHeader{Name: "xl/workbook.xml", Method: zip.Deflate, UncompressedSize64: 1 << 30}); err != nil {
		t.Fatal(err)
	}
	if err := archive.Close(); err != nil {
		t.Fatal(err)
	}
	if _, err := surveyfile.Read(data.Bytes(), usual(t)); !errors.Is(err, surveyfile.ErrTooLarge) {
		t.Errorf("error = %v, want ErrTooLarge", err)
	}
}
