"""The sampler over trees and mutations, and the summary of its draws."""
