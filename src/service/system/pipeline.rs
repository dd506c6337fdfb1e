//! Writes that go out in order, with none waiting for the answer to the one before it.

use futures::stream::{FuturesOrdered, TryStreamExt};

/// Each of `sends` puts one write on its way, and gives the future of its answer.
pub async fn pipeline<T, E, Answer: Future<Output = Result<T, E>>>(
    sends: Vec<impl Future<Output = Result<Answer, E>>>,
) -> Result<Vec<T>, E> {
    let (mut awaited, mut answers) = (FuturesOrdered::new(), Vec::new());
    for send in sends {
        let mut send = std::pin::pin!(send);
        // The client limits the answers that are not yet taken, so a send may be waiting for these.
        let answer = loop {
            tokio::select! {
                biased;
                answer = &mut send => break answer?,
                answer = awaited.try_next(), if !awaited.is_empty() => answers.extend(answer?),
            }
        };
        awaited.push_back(answer);
    }
    while let Some(answer) = awaited.try_next().await? {
        answers.push(answer);
    }
    Ok(answers)
}
