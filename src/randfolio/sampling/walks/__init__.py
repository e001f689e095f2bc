"""Random walks. Each offers the `Walk` interface of `randfolio.sampling.driver`."""
