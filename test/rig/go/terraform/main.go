// Stands in for Terraform on Windows, and for a virus scanner: like any Go program, it holds its open files exclusively.
package main

import (
	"encoding/json"
	"fmt"
	"log"
	"os"
	"time"
)

func waitFor(name string) {
	fmt.Println("waiting")
	for {
		if _, err := os.Stat(name); err == nil {
			return
		}
		time.Sleep(50 * time.Millisecond)
	}
}

func main() {
	args := os.Args[1:]
	switch args[0] {
	case "hold":
		for _, name := range args[1:] {
			file, err := os.Open(name)
			if err != nil {
				log.Fatal(err)
			}
			defer file.Close()
		}
		waitFor("go-on")
	case "apply":
		waitFor("go-on")
		os.WriteFile("saved.tfstate", []byte("{}"), 0o600)
	default:
		json.NewEncoder(os.Stdout).Encode(map[string]interface{}{"args": args, "workspace": os.Getenv("TF_WORKSPACE")})
		os.Exit(2)
	}
}
