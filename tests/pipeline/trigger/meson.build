pictures = static_library('pictures', 'pictures.cpp', dependencies: base)
test_programs += [
  ['pipeline-trigger', files('desktop.cpp', 'adapter_test.cpp', 'recovery_test.cpp'), [rig, declare_dependency(link_with: pictures)]],
]
