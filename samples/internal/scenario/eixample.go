package scenario

import "locsniff/samples/internal/city"

// eixample is the map of the sample: the fire, the zones around it, and each unit's route.
type eixample struct{ city.City }

func (m eixample) fire() city.Point { return m.Tenths(-26, 33) }

// cordon has its edges well between the reports of patrol3, or the audit could not prove its fault.
func (m eixample) cordon() city.Polygon {
	return city.Polygon{
		m.Tenths(-55, 15), m.Tenths(-45, 5), m.Tenths(-5, 5), m.Tenths(-5, 45), m.Tenths(-17, 51), m.Tenths(-55, 51),
	}
}

// plume is the smoke, blown to the north-east.
func (m eixample) plume() city.Arc {
	return city.Arc{Centre: m.fire(), Radius: 1100 * city.Metre, Offset: 10, Included: 50}
}

// engine drives in from the south-west. Its crew goes on foot, into the block and out again.
func (m eixample) engine() *city.Route {
	c := m.Corner
	return city.From(c(-17, 3)).StopUntil(at(1, 10)).
		Via(38, c(-17, 5), c(-13, 5)).Stop(8*sec).Via(44, c(-9, 5), c(-9, 3)).Stop(6*sec).Via(40, c(-3, 3)).
		Stop(50*sec).Via(4, m.Tenths(-27, 30), m.fire()).StopUntil(at(8, 15)).
		Via(3, m.Tenths(-29, 35), m.Tenths(-30, 31))
}

// medic comes up the Diagonal, takes on the casualty, and drives to hospital.
func (m eixample) medic() *city.Route {
	c := m.Corner
	return city.From(c(14, -6)).StopUntil(at(1, 20)).
		Via(36, c(14, -2)).Via(52, c(10, 0)).Stop(10*sec).Via(50, c(2, 4)).Via(34, c(-2, 4), m.Tenths(-30, 40)).
		StopUntil(at(9, 40)).
		Via(36, c(-3, 6), c(-2, 6)).Via(32, c(-6, 8)).Stop(25*sec).Via(30, c(-12, 11)).Stop(20*sec).Via(30, c(-12, 9), c(-15, 9), c(-15, 8))
}

// patrol leaves its beat in the north to close the streets, then goes back to it.
func (m eixample) patrol() *city.Route {
	c := m.Corner
	return city.From(c(6, 13)).Stop(20*sec).
		Via(26, c(2, 13), c(2, 11)).Stop(25*sec).Via(38, c(-1, 11), c(-1, 8), c(-4, 8)).Stop(15*sec).Via(36, c(-4, 4)).
		StopUntil(at(10, 0)).
		Via(28, c(-7, 4), c(-7, 7)).Stop(30*sec).Via(28, c(-7, 11), c(-4, 11)).Stop(20*sec).Via(26, c(-4, 13))
}

// rescue comes along the Gran Via, sets up a staging area, and goes in on foot at the alert.
func (m eixample) rescue() *city.Route {
	c := m.Corner
	return city.From(c(-16, -3)).StopUntil(at(1, 40)).
		Via(34, c(-16, 0)).Stop(12*sec).Via(48, c(-10, 0)).Stop(15*sec).Via(46, c(-2, 0)).Via(30, c(-2, 2)).
		StopUntil(at(7, 30)).Via(11, c(-2, 3), m.Tenths(-25, 32)).Stop(20*sec).Via(3, m.Tenths(-30, 39)).
		StopUntil(at(12, 0)).Via(5, c(-3, 2), c(-2, 2))
}

// hazmat zigzags through the smoke to measure it.
func (m eixample) hazmat() *city.Route {
	c := m.Corner
	return city.From(c(7, -7)).StopUntil(at(4, 0)).
		Via(36, c(7, -3), c(2, -3)).Stop(20*sec).Via(30, c(2, 0), c(1, 0), c(1, 3)).StopUntil(at(9, 20)).
		Via(26, c(1, 8), c(5, 8), c(5, 5)).Stop(15*sec).Via(26, c(5, 4), c(8, 4)).Stop(25*sec).Via(28, c(8, 8), c(11, 8))
}

// drone takes off beside the cordon, circles the fire, follows the smoke, and lands.
func (m eixample) drone() *city.Route {
	pad := m.Tenths(0, -2)
	r := city.From(pad).StopUntil(at(4, 40)).Climb(90*city.Metre, 25*sec)
	for b := city.Bearing(100); b <= 400; b += 10 {
		r.Via(32, m.fire().Towards(b, 230*city.Metre))
	}
	return r.Stop(30*sec).Climb(115*city.Metre, 10*sec).
		Via(36, m.fire().Towards(24, 700*city.Metre), m.fire().Towards(28, 1250*city.Metre), m.fire().Towards(44, 1280*city.Metre)).
		Stop(20*sec).Via(36, m.fire().Towards(72, 900*city.Metre), pad).Climb(0, 40*sec)
}
