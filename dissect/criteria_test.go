package dissect

import (
	"fmt"
	"reflect"
	"strings"
	"testing"
	"time"

	"locsniff/internal/test/mctest"
)

func configure(t *testing.T, content string) *Configuration {
	t.Helper()
	m := newDecoder(t, mctest.KeyStore).bodiesOf(mctest.Location(content))
	if len(m.Configurations) != 1 {
		t.Fatalf("%s gives %s", content, summary(m))
	}
	return m.Configurations[0].Body
}

func TestEveryTrigger(t *testing.T) {
	plmn := PLMN([]byte("001010"))
	corner := "<Corner>" + mctest.Point(0, 0) + "</Corner>"
	sealedCorner := "<Corner>" + mctest.Seal("longitude", "4194304") + mctest.Seal("latitude", "4194304") + "</Corner>"
	polygon := func(corners string) string {
		return "<GeographicalArea><PolygonArea>" + corners + "</PolygonArea></GeographicalArea>"
	}
	arc := func(included int) string {
		return fmt.Sprintf("<GeographicalArea><EllipsoidArcArea><Center>%s</Center><Radius>100</Radius><OffsetAngle>10</OffsetAngle>"+
			"<IncludedAngle>%d</IncludedAngle></EllipsoidArcArea><anyExt><OuterBorderWidth>9</OuterBorderWidth></anyExt></GeographicalArea>",
			mctest.Point(4194304, 0), included)
	}
	for _, c := range []struct {
		element, content string
		want             Trigger
	}{
		{"AnyCellChange", "", Trigger{Kind: CellTrigger}},
		{"EnterSpecificCell", ecgi, Trigger{Kind: CellTrigger, Transition: Enter, Cell: Cell{PLMN: plmn, ID: 258}}},
		{"ExitSpecificNRCell", ecgi + "00000001", Trigger{Kind: CellTrigger, Transition: Exit, Cell: Cell{PLMN: plmn, NR: true, ID: 258<<8 + 1}}},
		{"ExitSpecificCell", "12", Trigger{Kind: CellTrigger, Transition: Exit, Unreadable: true}},
		{"AnyTrackingAreaChange", "", Trigger{Kind: TrackingAreaTrigger}},
		{"EnterSpecificTrackingArea", "0010100000000100000000", Trigger{Kind: TrackingAreaTrigger, Transition: Enter, TrackingArea: TrackingArea{plmn, 256}}},
		{"AnyPlmnChange", "", Trigger{Kind: PLMNTrigger}},
		{"ExitSpecificPlmn", "001010", Trigger{Kind: PLMNTrigger, Transition: Exit, PLMN: plmn}},
		{"EnterSpecificMbmsSa", "65535", Trigger{Kind: MBMSAreaTrigger, Transition: Enter, BroadcastArea: 65535}},
		{"AnyMbsfnAreaChange", "", Trigger{Kind: MBSFNAreaTrigger}},
		{"ExitSpecificMbsfnArea", "7", Trigger{Kind: MBSFNAreaTrigger, Transition: Exit, BroadcastArea: 7}},
		{"PeriodicReport", " 30 ", Trigger{Kind: PeriodicTrigger, Period: 30 * time.Second}},
		{"PeriodicReport", "0", Trigger{Kind: PeriodicTrigger, Unreadable: true}},
		{"TravelledDistance", "100", Trigger{Kind: DistanceTrigger, Distance: 100}},
		{"InitialLogOn", "", Trigger{Kind: LogOnTrigger}},
		{"GroupCallNonEmergency", "", Trigger{Kind: GroupCallTrigger}},
		{"PrivateCallNonEmergency", "", Trigger{Kind: PrivateCallTrigger}},
		{"LocationConfigurationReceived", "", Trigger{Kind: ConfigurationTrigger}},
		{"AnyAreaChange", "", Trigger{Kind: AreaTrigger}},
		{"EnterSpecificArea", polygon(corner + sealedCorner), Trigger{Kind: AreaTrigger, Transition: Enter, Area: &Area{Corners: []Point{{}, {45, 90}}}}},
		{"EnterSpecificAreaType", polygon(corner + "<Corner/>"), Trigger{Kind: AreaTrigger, Transition: Enter, Unreadable: true}},
		{"ExitSpecificAreaType", arc(179), Trigger{Kind: AreaTrigger, Transition: Exit, Area: &Area{Arc: &Arc{Point{45, 0}, 100, 20, 360}, Border: 9}}},
		{"ExitSpecificAreaType", arc(180), Trigger{Kind: AreaTrigger, Transition: Exit, Unreadable: true}},
		{"EnterSpecific5GTrackingArea", "00ab", Trigger{}},
		{"AnyRatTypeChange", "", Trigger{}},
	} {
		got := configure(t, fmt.Sprintf(`<Configuration><TriggeringCriteria><Group><anyExt><%s TriggerId="id">%s</%[1]s></anyExt></Group>`+
			`</TriggeringCriteria></Configuration>`, c.element, c.content)).Triggers
		if c.want.ID, c.want.Element = "id", c.element; !reflect.DeepEqual(got, []Trigger{c.want}) {
			t.Errorf("%s %.30s\ngives %+v\nwant   %+v", c.element, c.content, got, c.want)
		}
	}
}

func TestConfiguration(t *testing.T) {
	c := configure(t, `<Configuration ConfigScope="Update"><MinimumIntervalLength>7</MinimumIntervalLength>
		<NonEmergencyLocationInformation><ServingEcgi/><GeographicalCoordinate/><anyExt><NeighbouringNcgi/></anyExt></NonEmergencyLocationInformation>
		<EmergencyLocationInformation><MbmsSaId/><minimumIntervalLength>2</minimumIntervalLength></EmergencyLocationInformation>
		<TriggeringCriteria><EnterSpecificAreaType><GeographicalArea TriggerId="inner"/></EnterSpecificAreaType>
		<anyExt><AddaptiveTrigger TriggerId="a"><MinPeriod TriggerId="b">1</MinPeriod></AddaptiveTrigger></anyExt></TriggeringCriteria>
		<anyExt><EmergencyTriggeringCriteria/></anyExt></Configuration>`)
	var ids []string
	for _, trigger := range c.Triggers {
		ids = append(ids, string(trigger.ID))
	}
	if !c.Update || !c.HasEmergencyTriggers || len(c.EmergencyTriggers) != 0 || strings.Join(ids, " ") != "inner a b" ||
		*c.Information != (Information{ServingECGI | Coordinate | Neighbours, 7 * time.Second}) ||
		*c.EmergencyInformation != (Information{MBMSArea, 2 * time.Second}) {
		t.Errorf("got %+v with %+v and %+v", c, c.Information, c.EmergencyInformation)
	}
}

func TestRequests(t *testing.T) {
	for content, want := range map[string]Request{
		`<Request RequestId="r1"/>`: {ID: "r1"}, `<Request/>`: {},
		`<Request RequestID="r2"><anyExt><LocationFilter/></anyExt></Request>`: {ID: "r2", Filtered: true},
	} {
		if got := newDecoder(t, "").bodiesOf(mctest.Location(content)).Requests; len(got) != 1 || got[0].Body != want {
			t.Errorf("%s gives %+v", content, got)
		}
	}
}

func TestScope(t *testing.T) {
	for attribute, want := range map[string][2]bool{
		`ConfigScope="Full"`: {}, `ConfigScope="update"`: {true, false}, `ConfigScope="Some"`: {false, true}, ``: {false, true},
	} {
		c := newDecoder(t, "").bodiesOf(mctest.Location("<Configuration " + attribute + "/>")).Configurations[0].Body
		if got := [2]bool{c.Update, c.Unscoped}; got != want {
			t.Errorf("%s: Update and Unscoped are %v", attribute, got)
		}
	}
}

func TestAConfigurationIsReadOnceOnlyIfThatHidesNothing(t *testing.T) {
	periodic := func(period string) string {
		return `<Configuration><TriggeringCriteria>` + period + `</TriggeringCriteria></Configuration>`
	}
	sound := periodic(`<PeriodicReport TriggerId="p">30</PeriodicReport>`)
	for content, shared := range map[string]bool{
		sound: true,
		sound + periodic(`<PeriodicReport TriggerId="q">60</PeriodicReport>`):                     false,
		periodic(`<PeriodicReport TriggerId="p">soon</PeriodicReport>`):                           false,
		periodic(strings.Replace(mctest.Seal("PeriodicReport", "30"), " ", ` TriggerId="p" `, 1)): false,
	} {
		d := newDecoder(t, mctest.KeyStore)
		first, again := d.bodiesOf(mctest.Location(content)), d.bodiesOf(mctest.Location(content))
		if !reflect.DeepEqual(first.Configurations, again.Configurations) || len(first.Notes) != len(again.Notes) || len(first.KeyUses) != len(again.KeyUses) {
			t.Errorf("%s gives %s, and then %s", content, summary(first), summary(again))
		}
		if got := first.Configurations[0].Body == again.Configurations[0].Body; got != shared {
			t.Errorf("%s: shared is %v", content, got)
		}
	}
}
