version: 2
updates:
  - package-ecosystem: npm
    directory: /
    schedule:
      interval: weekly
    # A release that was tampered with is usually withdrawn within days.
    cooldown:
      default-days: 7
    groups:
      aws-sdk:
        patterns: ["@aws-sdk/*", "@smithy/*"]
      development:
        dependency-type: development
    ignore:
      # The types are those of the oldest Node that tfauth supports.
      - dependency-name: "@types/node"
        update-types: ["version-update:semver-major"]

  - package-ecosystem: github-actions
    directory: /
    schedule:
      interval: weekly
