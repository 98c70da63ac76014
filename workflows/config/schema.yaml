$schema: https://json-schema.org/draft/2020-12/schema
<<: &closed {type: object, additionalProperties: false}
required: [folders, problems, figures, robustness, beyond, real_data]
properties:
  folders:
    <<: *closed
    required: [figures, results]
    properties:
      figures: {type: string, description: Where figures and tables go.}
      results: {type: string, description: Where cached arrays and logs go.}
  problems:
    type: object
    propertyNames: {$ref: "#/$defs/name"}
    additionalProperties: {$ref: "#/$defs/problem"}
  figures:
    type: object
    propertyNames: {$ref: "#/$defs/name"}
    additionalProperties: {$ref: "#/$defs/figure"}
  compare:
    <<: *closed
    properties:
      seeds: {$ref: "#/$defs/seeds"}
      state_noise: {type: boolean, description: Whether the methods are told the noise norm.}
      math_labels: {type: boolean, description: Whether a label holds mathematics between $ signs.}
  lambda_rules:
    <<: *closed
    properties:
      known_noise: {type: array, items: {enum: [secant, discrepancy, upre, gcv, wgcv, lcurve]}}
      unknown_noise: {type: array, items: {enum: [gcv, wgcv, lcurve]}}
  convergence:
    <<: *closed
    properties:
      size: {type: integer, minimum: 12}
      products: {type: integer, minimum: 10}
      p: {type: number, exclusiveMinimum: 0, maximum: 1}
      regparams:
        type: object
        propertyNames: {enum: [binary_star, limited_angle_ct, house, peppers]}
        additionalProperties: {type: [number, "null"], exclusiveMinimum: 0}
  other_problems:
    <<: *closed
    properties:
      size: {type: integer, minimum: 12}
      seeds: {$ref: "#/$defs/seeds"}
      only:
        type: array
        minItems: 1
        items: {enum: [nmr, seismic, spherical_means, diffusion, inverse_interpolation, defocus, speckle]}
  restore:
    <<: *closed
    properties:
      command: {enum: [deblur, inpaint, denoise, ct]}
      inputs: {type: array, items: {type: string}}
      arguments: {type: [string, array]}
      folder: {type: string}
      format: {type: [string, "null"]}
      slices:
        oneOf: [{enum: [null, all]}, {type: array, minItems: 2, maxItems: 2, items: {type: integer, minimum: 0}}]
      slices_per_job: {$ref: "#/$defs/count"}
    if: {properties: {slices: {type: [string, array]}}}
    then: {properties: {command: {const: ct}}}
  robustness:
    <<: *closed
    properties:
      seeds: {$ref: "#/$defs/seeds"}
  stacks:
    <<: *closed
    properties:
      shrink: {enum: [1, 2, 4]}
      only: {$ref: "#/$defs/names"}
  beyond:
    <<: *closed
    properties:
      shrink: {enum: [1, 2, 4], description: Use smaller data but for the config's problems.}
      only: {$ref: "#/$defs/names", description: Run just these of contests.yaml.}
      seeds: {$ref: "#/$defs/seeds"}
      peer_iterations: {$ref: "#/$defs/count"}
      cases:
        type: object
        description: How many cases of each part of the broad suite.
        propertyNames: {enum: [development, validation, held_out]}
        additionalProperties: {type: integer, minimum: 1, maximum: 1000}
  real_data:
    <<: *closed
    properties:
      shrink: {$ref: "#/$defs/count", description: Use data this many times smaller.}
      only: {$ref: "#/$defs/names"}
      cases:
        <<: *closed
        properties:
          shake: {type: array, items: {type: string, pattern: "^im0[1-4](_ker0[1-8])?$"}}
          helsinki: {type: array, items: {enum: [30, 60, 90]}}
          tooth: {type: array, items: {type: integer, minimum: 10, maximum: 180}}
          inpainting:
            type: array
            items: {type: string, pattern: "^(scattered|scratches|holes)-(clean|noisy|blurred)$"}

$defs:
  name: {type: string, pattern: "^[A-Za-z0-9_-]+$"}
  count: {type: integer, minimum: 1}
  seeds: {type: array, minItems: 1, uniqueItems: true, items: {type: integer, minimum: 0}}
  names: {type: array, minItems: 1, items: {type: string}}
  problem:
    <<: &droppable {type: [object, "null"], additionalProperties: false}
    properties:
      make: {type: string, description: "A function of lowrank.problems, or module:name."}
      title: {type: string}
      options: {type: object, description: The keywords of that function.}
      maxiter: {$ref: "#/$defs/count"}
      vary: {type: string, description: The keyword that takes the seeds.}
      family: {type: array, items: {type: object}, description: Other options for robustness.}
      runs:
        type: object
        propertyNames: {$ref: "#/$defs/name"}
        additionalProperties: {$ref: "#/$defs/run"}
      lambda_study:
        type: [object, "null"]
        description: From a row of the table to the run that it varies.
        additionalProperties: {type: [string, "null"]}
      rank_sweep:
        <<: *droppable
        required: [runs, ranks]
        properties:
          runs: {$ref: "#/$defs/names"}
          ranks: {type: array, minItems: 1, items: {$ref: "#/$defs/count"}}
  run:
    <<: *droppable
    properties:
      method: {type: string, description: "A name in lowrank.METHODS, or module:name."}
      label: {type: string}
      options: {type: object, description: The method's options.}
      maxiter: {$ref: "#/$defs/count"}
      show: {type: boolean}
      sweep:
        type: [object, "null"]
        description: From an option to the values that it is also tried with.
        additionalProperties: {type: [array, "null"], minItems: 1, uniqueItems: true}
  figure:
    <<: *droppable
    required: [problem, panels]
    properties:
      caption: {type: string}
      problem: {type: string}
      columns: {$ref: "#/$defs/count"}
      by_column: {type: boolean, description: "Fill the grid column by column, not row by row."}
      panels: {type: array, minItems: 1, items: {$ref: "#/$defs/panels"}}
  panels:
    <<: *closed
    oneOf: [{required: [errors]}, {required: [spectra]}, {required: [images]}, {required: [surfaces]}]
    properties:
      errors: {$ref: "#/$defs/names", description: One panel of error curves.}
      spectra: {$ref: "#/$defs/names", description: One panel of singular values.}
      images: {$ref: "#/$defs/names", description: "A panel each, on one colour scale."}
      surfaces: {$ref: "#/$defs/names", description: "A panel each, on one scale."}
      problem: {type: string}
      window: {enum: [centre, corner]}
      outline: {enum: [centre, corner]}
      colours: {type: string, description: A Matplotlib colour map.}
      open: {type: boolean, description: Take in the runs that no figure names.}
