# Only the client. The tests give it an engine of their own.
channels: [conda-forge]
dependencies:
  - docker-cli=29.5.2
