package time

import "errors"

func (t Time) appendEncoded(b []byte, method string) ([]byte, error) {
	_, offset := t.Zone()
	data, problem := encode(method, t.Unix(), t.nanos, offset, t.loc == nil)
	if problem != "" {
		return b, errors.New(problem)
	}
	return append(b, data...), nil
}

func (t Time) AppendBinary(b []byte) ([]byte, error) { return t.appendEncoded(b, "MarshalBinary") }
func (t Time) AppendText(b []byte) ([]byte, error)   { return t.appendEncoded(b, "AppendText") }
func (t Time) GobEncode() ([]byte, error)            { return t.MarshalBinary() }
func (t Time) MarshalBinary() ([]byte, error)        { return t.AppendBinary(nil) }
func (t Time) MarshalJSON() ([]byte, error)          { return t.appendEncoded(nil, "MarshalJSON") }
func (t Time) MarshalText() ([]byte, error)          { return t.appendEncoded(nil, "MarshalText") }

func (t *Time) GobDecode(data []byte) error { return t.UnmarshalBinary(data) }

func (t *Time) UnmarshalBinary(data []byte) error {
	numbers, problem := decode(data)
	if problem != "" {
		return errors.New(problem)
	}
	*t = fromParts(numbers, "", UTC)
	return nil
}

func (t *Time) UnmarshalText(data []byte) (err error) {
	*t, err = Parse(RFC3339, string(data))
	return err
}

func (t *Time) UnmarshalJSON(data []byte) error {
	switch last := len(data) - 1; {
	case string(data) == "null":
		return nil
	case last < 1 || data[0] != '"' || data[last] != '"':
		return errors.New("Time.UnmarshalJSON: input is not a JSON string")
	default:
		return t.UnmarshalText(data[1:last])
	}
}
