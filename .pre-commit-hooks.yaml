- id: gdfxp-verify
  name: gdfxp verify
  description: Prove that each changed model gives every input exactly one class.
  entry: gdfxp verify --each
  language: python
  files: \.(rules|dmn|pmml)$
