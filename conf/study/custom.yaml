# @package _global_
# Nothing is swept but what the command line says.
name: custom
