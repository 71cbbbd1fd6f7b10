specimens = declare_dependency(
  link_with: static_library(
    'specimens',
    'side_by_side.cpp',
    'specimen.cpp',
    'specimen_kinds.cpp',
    dependencies: rig,
    link_with: pictures,
    override_options: ['optimization=0'],
  ),
  dependencies: [rig, desktop],
)
test_programs += [
  ['faults', files('faults_test.cpp'), [specimens]],
  ['plug-cycles', files('cycles_test.cpp', 'holdings.cpp'), [specimens]],
]
