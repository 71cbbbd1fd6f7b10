pictures = static_library('pictures', 'pictures.cpp', dependencies: base)
desktop = declare_dependency(
  link_with: static_library('desktop', 'desktop.cpp', link_with: pictures, dependencies: daemon, override_options: ['optimization=0']),
)
test_programs += [['pipeline-trigger', files('adapter_test.cpp', 'recovery_test.cpp'), [rig, desktop]]]
