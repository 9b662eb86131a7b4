package mc

import (
	"strconv"

	"locsniff/samples/internal/dice"
)

// Encoder writes the bodies of one service on one client's leg.
type Encoder struct {
	Service Service
	// Key is the leg's CSK; with none, everything is in clear.
	Key *Key
	// Terse leaves out the optional Type and EncryptionMethod of encrypted elements.
	Terse bool
	Dice  *dice.Dice
}

// document is XML being written. Every value is the simulator's own, so none needs escaping.
type document struct {
	Encoder
	text []byte
}

func (e Encoder) document() *document {
	d := &document{e, make([]byte, 0, 3072)}
	d.write(`<?xml version="1.0"?>`, "\r\n")
	return d
}

func (d *document) write(pieces ...string) {
	for _, p := range pieces {
		d.text = append(d.text, p...)
	}
}

func (d *document) element(name, value string) { d.write("<", name, ">", value, "</", name, ">") }

func (d *document) part(kind string) Part {
	return Part{"application/vnd.3gpp." + string(d.Service) + "-" + kind + "+xml", d.text}
}

func (d *document) clear(name, wrapper, value string) {
	d.write("<", name, ` type="Normal">`)
	d.element(wrapper, value)
	d.write("</", name, ">")
}

// protected writes an element that is encrypted if the leg has a key (TS 24.379 F.3.3).
func (d *document) protected(name, wrapper, value string) {
	if d.Key == nil {
		d.clear(name, wrapper, value)
		return
	}
	d.write("<", name, ` type="Encrypted"><EncryptedData xmlns="http://www.w3.org/2001/04/xmlenc#"`)
	if !d.Terse {
		d.write(` Type="http://www.w3.org/2001/04/xmlenc#Content">`,
			`<EncryptionMethod Algorithm="http://www.w3.org/2009/xmlenc11#aes128-gcm"/`)
	}
	d.write(`><KeyInfo xmlns="http://www.w3.org/2000/09/xmldsig#"><KeyName>`, d.Key.name(), "</KeyName></KeyInfo>",
		"<CipherData><CipherValue>", d.Key.cipherValue(d.Dice.Bytes(12), "<"+wrapper+">"+value+"</"+wrapper+">"),
		"</CipherValue></CipherData></EncryptedData></", name, ">")
}

func decimal[N ~int | ~int64 | ~uint8 | ~uint32](n N) string { return strconv.FormatInt(int64(n), 10) }

// Alert is the state of alert-ind.
type Alert string

// An alert is raised or cancelled; the zero value leaves the element out.
const (
	AlertRaised    Alert = "true"
	AlertCancelled Alert = "false"
)

// Info is the identity body (TS 24.379 F.1, 24.282 D.1, 24.281 F.1). Empty fields are left out.
type Info struct {
	AccessToken, SessionType, RequestType string
	Target, CallingUser, CallingGroup     URI
	Alert                                 Alert
	// LocateAlias asks for the location of whoever has this functional alias.
	LocateAlias URI
}

// Info writes the identity body.
func (e Encoder) Info(info Info) Part {
	d, s := e.document(), string(e.Service)
	d.write("<", s, `info xmlns="urn:3gpp:ns:`, s, `Info:1.0"><`, s, "-Params>")
	if info.AccessToken != "" {
		d.protected(s+"-access-token", s+"String", info.AccessToken)
	}
	if info.SessionType != "" {
		d.element("session-type", info.SessionType)
	}
	if info.RequestType != "" {
		d.element("request-type", info.RequestType)
	}
	identity := func(name string, uri URI) {
		if uri != "" {
			d.protected(s+name, s+"URI", string(uri))
		}
	}
	identity("-request-uri", info.Target)
	identity("-calling-user-id", info.CallingUser)
	identity("-calling-group-id", info.CallingGroup)
	if info.Alert != "" {
		d.clear("alert-ind", s+"Boolean", string(info.Alert))
	}
	if info.LocateAlias != "" {
		d.write("<anyExt>")
		d.protected("location-of-functional-alias-URI", s+"URI", string(info.LocateAlias))
		d.write("</anyExt>")
	}
	d.write("</", s, "-Params></", s, "info>")
	return d.part("info")
}
