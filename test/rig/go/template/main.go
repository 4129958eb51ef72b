// Renders templates with Go's text/template, as Atmos does. It reads {"Data", "Templates"}, and prints a text or a
// null for each. Debian has Sprig, so the functions are the real ones.
package main

import (
	"bytes"
	"encoding/json"
	"os"
	"text/template"

	"github.com/Masterminds/sprig"
)

// JSON has one kind of number, and YAML has two.
func withIntegers(value any) any {
	switch typed := value.(type) {
	case float64:
		if typed == float64(int(typed)) {
			return int(typed)
		}
	case []any:
		for index, item := range typed {
			typed[index] = withIntegers(item)
		}
	case map[string]any:
		for key, item := range typed {
			typed[key] = withIntegers(item)
		}
	}
	return value
}

func render(source string, data any) *string {
	parsed, err := template.New("").Funcs(sprig.TxtFuncMap()).Option("missingkey=error").Parse(source)
	var output bytes.Buffer
	if err != nil || parsed.Execute(&output, data) != nil {
		return nil
	}
	text := output.String()
	return &text
}

func main() {
	var input struct {
		Data      any
		Templates []string
	}
	if err := json.NewDecoder(os.Stdin).Decode(&input); err != nil {
		panic(err)
	}
	data := withIntegers(input.Data)
	results := []*string{}
	for _, source := range input.Templates {
		results = append(results, render(source, data))
	}
	if err := json.NewEncoder(os.Stdout).Encode(results); err != nil {
		panic(err)
	}
}
