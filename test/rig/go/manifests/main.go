// Reads and renders values with the YAML library that Atmos uses. It takes {"Scalars", "Templates", "Vars"}, and prints
// a result for each, or null where Go fails.
package main

import (
	"bytes"
	"encoding/json"
	"fmt"
	"os"
	"text/template"

	"gopkg.in/yaml.v3"
)

type document struct {
	Value any `yaml:"value" json:"value"`
	// As a template or a variable would have it.
	Printed string `yaml:"-" json:"printed"`
}

func read(text []byte) *document {
	var result document
	if yaml.Unmarshal(text, &result) != nil {
		return nil
	}
	if _, err := json.Marshal(result); err != nil {
		return nil
	}
	result.Printed = fmt.Sprint(result.Value)
	return &result
}

// The value is written as YAML, that text is rendered, and the result is read again.
func render(source string, vars any) *document {
	written, _ := yaml.Marshal(document{Value: source})
	parsed, err := template.New("").Option("missingkey=default").Parse(string(written))
	var output bytes.Buffer
	if err != nil || parsed.Execute(&output, map[string]any{"vars": vars}) != nil {
		return nil
	}
	return read(output.Bytes())
}

func main() {
	var input struct {
		Scalars, Templates []string
		Vars               any
	}
	if err := json.NewDecoder(os.Stdin).Decode(&input); err != nil {
		panic(err)
	}
	results := []*document{}
	for _, scalar := range input.Scalars {
		results = append(results, read([]byte("value: "+scalar+"\n")))
	}
	for _, source := range input.Templates {
		results = append(results, render(source, input.Vars))
	}
	if err := json.NewEncoder(os.Stdout).Encode(results); err != nil {
		panic(err)
	}
}
