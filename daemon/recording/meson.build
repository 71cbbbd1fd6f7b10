recording_dependencies = [core, capture]
recording_sources = files(
  'conversation.cpp',
  'dialect.cpp',
  'notes.cpp',
  'noting_witness.cpp',
  'prompter.cpp',
  'recorder.cpp',
  'replay.cpp',
  'replayed_links.cpp',
  'replayed_part.cpp',
  'script.cpp',
  'script_builder.cpp',
  'session.cpp',
  'spool.cpp',
  'tapped_part.cpp',
)

recording = declare_dependency(
  link_with: static_library('recording', recording_sources, dependencies: recording_dependencies, override_options: not_hot),
  dependencies: recording_dependencies,
)
