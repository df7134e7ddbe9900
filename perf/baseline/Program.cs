BsPipeline.Benchmarks.PublicContender.Serve(args);
