test_programs += [
  [
    'control',
    files(
      'bus_message_test.cpp',
      'doctor_test.cpp',
      'editor_test.cpp',
      'mistakes_test.cpp',
      'settings_test.cpp',
      'state_test.cpp',
      'stress_test.cpp',
    ),
    [daemon],
  ],
]

test(
  'commands',
  find_program('python3'),
  args: [files('commands_test.py'), meson.project_build_root()],
  depends: [command_program, daemon_program, simulator_program, derived_documents],
  timeout: 600,
)
