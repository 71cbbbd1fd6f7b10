sinks = declare_dependency(dependencies: base)
