package api

import (
	"bytes"

	"github.com/go-json-experiment/json/jsontext"
)

// Weight estimates the bytes that a JSON body takes once it is decoded into maps and slices, without doing
// that. It stops counting once that is over a limit, and at a fault, which the decoder then reports.
// Each element of a list that is no object counts for some bytes more.
func Weight(body []byte, limit, perElement int) (weight int) {
	const perObject, perToken = 320, 24
	decoder := jsontext.NewDecoder(bytes.NewBuffer(body), jsontext.AllowDuplicateNames(true), jsontext.AllowInvalidUTF8(true))
	for weight <= limit {
		within, _ := decoder.StackIndex(decoder.StackDepth())
		token, err := decoder.ReadToken()
		if err != nil {
			break
		}
		if weight += perToken; token.Kind() == '{' {
			weight += perObject
		} else if within == '[' {
			weight += perElement
		}
	}
	return weight
}
