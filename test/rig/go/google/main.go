// Finds a Google token in the order of Terraform's gcs backend, with a library as old as that of Terraform 1.5.
package main

import (
	"context"
	"fmt"
	"log"
	"os"

	"golang.org/x/oauth2/google"
)

const scope = "https://www.googleapis.com/auth/cloud-platform"

func find() (*google.Credentials, error) {
	for _, name := range []string{"GOOGLE_BACKEND_CREDENTIALS", "GOOGLE_CREDENTIALS"} {
		if path := os.Getenv(name); path != "" {
			content, err := os.ReadFile(path)
			if err != nil {
				return nil, err
			}
			return google.CredentialsFromJSON(context.Background(), content, scope)
		}
	}
	return google.FindDefaultCredentials(context.Background(), scope)
}

func main() {
	if token := os.Getenv("GOOGLE_OAUTH_ACCESS_TOKEN"); token != "" {
		fmt.Println(token)
		return
	}
	credentials, err := find()
	if err != nil {
		log.Fatal(err)
	}
	token, err := credentials.TokenSource.Token()
	if err != nil {
		log.Fatal(err)
	}
	fmt.Println(token.AccessToken)
}
