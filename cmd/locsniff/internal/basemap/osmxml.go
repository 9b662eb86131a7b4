package basemap

import (
	"bytes"
	"context"
	"encoding/xml"
	"errors"
	"io"
	"strings"
)

// creditOfXML checks the root element. A file that is in OpenStreetMap's format but is not its data says so in "copyright".
func creditOfXML(head []byte) (string, error) {
	decoder := xml.NewDecoder(bytes.NewReader(head))
	for {
		token, err := decoder.Token()
		if err != nil {
			return "", err
		}
		root, ok := token.(xml.StartElement)
		if !ok {
			continue
		}
		if root.Name.Local != "osm" {
			return "", errors.New("it is XML, but not OpenStreetMap's")
		}
		for _, a := range root.Attr {
			if a.Name.Local == "copyright" && strings.Contains(a.Value, "OpenStreetMap") && !strings.Contains(a.Value, "contributors") {
				return shorten(a.Value), nil
			}
		}
		return osmCredit, nil
	}
}

// shallowXML refuses deep nesting, for which the decoder would keep a stack of any size.
type shallowXML struct {
	decoder *xml.Decoder
	depth   int
}

func (s *shallowXML) Token() (xml.Token, error) {
	token, err := s.decoder.RawToken()
	switch token.(type) {
	case xml.StartElement:
		s.depth++
	case xml.EndElement:
		s.depth--
	}
	if s.depth > maxDepth {
		return nil, errDepth
	}
	return token, err
}

// scanXML passes the elements of an .osm file to a visitor.
func scanXML(ctx context.Context, file *content, v visitor) error {
	tokens := &shallowXML{decoder: xml.NewDecoder(file)}
	decoder := xml.NewTokenDecoder(tokens)
	for ctx.Err() == nil {
		token, err := decoder.Token()
		if errors.Is(err, io.EOF) {
			return nil
		}
		switch start, _ := token.(xml.StartElement); start.Name.Local {
		case "node":
			err = visitXML(decoder, &start, v.node)
		case "way":
			err = visitXML(decoder, &start, v.way)
		case "relation":
			err = visitXML(decoder, &start, v.relation)
		}
		if err != nil {
			return err
		}
		if tokens.depth <= 1 {
			file.endElement()
		}
	}
	return context.Cause(ctx)
}

func visitXML[T any](decoder *xml.Decoder, start *xml.StartElement, take func(*T)) error {
	if take == nil {
		return decoder.Skip()
	}
	var element T
	err := decoder.DecodeElement(&element, start)
	if err == nil {
		take(&element)
	}
	return err
}
